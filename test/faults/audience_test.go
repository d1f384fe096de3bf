package faults_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
	"github.com/fbihub/fbihub/test/internal/matrixtest"
)

// audience is all that a hub tells of the forge's deliveries: IRC, a web service and, in a soak, a room on a real Matrix server.
type audience struct {
	transcript *transcript
	matrix     *matrixtest.Chat
	// plugins are those of the tables.
	tables  string
	plugins []string

	mutex     sync.Mutex
	forwarded []string          // each subject, as it first came
	ids       map[string]string // the id that it came under
	repeats   int
}

func gather(t *testing.T, withMatrix bool) *audience {
	irc := irctest.StartServer(t)
	audience := &audience{transcript: record(irc), ids: map[string]string{}, plugins: []string{"github", "alerts", "short", "irc", "web"}}
	service := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
		if body, err := io.ReadAll(request.Body); err == nil {
			audience.take(t, subjectPattern.FindString(string(body)), request.Header.Get("Webhook-Id"))
		}
	}))
	t.Cleanup(service.Close)
	audience.tables = fmt.Sprintf("[plugins.github]\nuse = 'webhook'\nsecret = %q\n[plugins.alerts]\nuse = 'notice'\ntoken = %[1]q\n"+
		"[plugins.short]\nuse = 'shortener'\n[plugins.web]\nuse = 'forward'\n[[plugins.web.targets]]\nname = 'service'\nurl = %q\n"+
		"secret = 'whsec_bWFrZSB5b3VyIG93biwgYXMgYmVsb3c='\n%s", hookSecret, service.URL, ircTables(irc.Address, ""))
	if withMatrix {
		audience.matrix = matrixtest.StartChat(t)
		audience.tables, audience.plugins = audience.tables+audience.matrix.Tables()+"max_backlog = 0\n", append(audience.plugins, "out")
	}
	return audience
}

func (audience *audience) take(t *testing.T, subject, id string) {
	// A late answer keeps a request in flight for long enough that kills meet one.
	defer time.Sleep(5 * time.Millisecond)
	audience.mutex.Lock()
	defer audience.mutex.Unlock()
	if first, isRepeat := audience.ids[subject]; !isRepeat {
		audience.ids[subject], audience.forwarded = id, append(audience.forwarded, subject)
	} else if audience.repeats++; first != id {
		t.Errorf("%s was forwarded as %s, and again as %s", subject, first, id)
	}
}

// expect wants each channel's subjects in order: once on Matrix, and under one id at the web service.
func (audience *audience) expect(t *testing.T, history history) {
	t.Helper()
	history.expectIn(t, "the web service", func() []string {
		audience.mutex.Lock()
		defer audience.mutex.Unlock()
		return slices.Clone(audience.forwarded)
	})
	if audience.matrix != nil {
		history.expectIn(t, "Matrix", func() (subjects []string) {
			for _, text := range audience.matrix.Shown() {
				subjects = append(subjects, subjectPattern.FindString(text))
			}
			return subjects
		})
	}
}

// history holds the subjects of each channel, in order.
type history struct {
	commits, notices []string
	links            int
}

func (history history) length() int { return len(history.commits) + len(history.notices) }

// expectIn waits for as long as new subjects keep coming, and then wants just the history's.
func (history history) expectIn(t *testing.T, who string, read func() []string) {
	t.Helper()
	got := read()
	for before := len(got); before < history.length(); before = len(got) {
		harness.Eventually(t, fmt.Sprintf("%s to have more than %d of %d", who, before, history.length()), func() bool {
			got = read()
			return len(got) > before
		})
	}
	isNotice := map[string]bool{}
	for _, subject := range history.notices {
		isNotice[subject] = true
	}
	rest := map[bool][]string{false: history.commits, true: history.notices}
	for index, subject := range got {
		kind := isNotice[subject]
		if len(rest[kind]) == 0 || rest[kind][0] != subject {
			t.Fatalf("%s has %q out of turn, after %q", who, subject, got[max(index-5, 0):index])
		}
		rest[kind] = rest[kind][1:]
	}
}
