package announce_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/fbihub/fbihub/test/internal/harness"
)

const forwardSecret = "whsec_c2hhcmVkIHdpdGggdGhlIHJlY2VpdmVyIGFsb25l"

// receiver is a web service that verifies with the Standard Webhooks library, and drops repeats by id.
type receiver struct {
	url string

	mutex   sync.Mutex
	answers []int // for the next requests; later ones get 204
	down    bool
	tries   []try
	taken   []string
	bodies  []string
}

func startReceiver(t *testing.T, answers ...int) *receiver {
	verifier, err := standardwebhooks.NewWebhook(forwardSecret)
	harness.Must(t, err)
	receiver := &receiver{answers: answers}
	server := httptest.NewServer(http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
		body, err := io.ReadAll(request.Body)
		receiver.mutex.Lock()
		defer receiver.mutex.Unlock()
		if receiver.down || err != nil {
			panic(http.ErrAbortHandler)
		}
		if err := verifier.Verify(body, request.Header); err != nil || !strings.HasPrefix(request.URL.Path, "/hush") {
			t.Errorf("a request to %s: %v", request.URL, err)
		}
		id, status := request.Header.Get("Webhook-Id"), http.StatusNoContent
		receiver.tries = append(receiver.tries, try{id: id, time: time.Now()})
		if len(receiver.answers) > 0 {
			status, receiver.answers = receiver.answers[0], receiver.answers[1:]
		} else if !slices.Contains(receiver.taken, id) {
			receiver.taken, receiver.bodies = append(receiver.taken, id), append(receiver.bodies, string(body))
		}
		writer.Header().Set("Location", "/elsewhere")
		writer.Header().Set("Retry-After", "2")
		writer.WriteHeader(status)
	}))
	t.Cleanup(server.Close)
	receiver.url = server.URL + "/hush-hush"
	return receiver
}

func (receiver *receiver) target(name string) string {
	return fmt.Sprintf("[[plugins.out.targets]]\nname = %q\nurl = %q\nsecret = %q\n", name, receiver.url, forwardSecret)
}

func (receiver *receiver) Tables() string {
	return "[plugins.out]\nuse = \"forward\"\n" + receiver.target("builds")
}
func (*receiver) Secrets() []string { return []string{"hush-hush", forwardSecret[6:]} }
func (*receiver) Alerted() []string { return nil }
func (*receiver) Say(bool, string)  {}

func (receiver *receiver) Shown() []string {
	receiver.mutex.Lock()
	defer receiver.mutex.Unlock()
	return slices.Clone(receiver.bodies)
}

func (receiver *receiver) SetDown(down bool) {
	receiver.mutex.Lock()
	defer receiver.mutex.Unlock()
	receiver.down = down
}

// await returns all tries, once so many events have been taken.
func (receiver *receiver) await(t *testing.T, events int) []try {
	t.Helper()
	harness.Eventually(t, fmt.Sprint(events, " events"), func() bool { return len(receiver.Shown()) >= events })
	receiver.mutex.Lock()
	defer receiver.mutex.Unlock()
	return slices.Clone(receiver.tries)
}

func TestForwardPostsTheChannelsThatATargetNames(t *testing.T) {
	t.Parallel()
	receiver := startReceiver(t)
	hub := harness.StartHub(t, receiver.Tables()+"channels = [\"#CI\"]\n[channels.\"#ci\"]\nkeep = \"1h\"\n")
	publisher := hub.Login()
	publisher.Publish("#notices", `{"source":"deploy","message":"not named"}`)
	publisher.Publish("#ci", `{"big":12345678901234567890,"text":"<b>"}`)
	receiver.await(t, 1)
	var body struct{ Time time.Time }
	harness.Must(t, json.Unmarshal([]byte(receiver.Shown()[0]), &body))
	want := fmt.Sprintf(`{"channel":"#ci","seq":1,"origin":%q,"time":%q,"data":{"big":12345678901234567890,"text":"<b>"}}`, publisher.Name, body.Time.Format(time.RFC3339Nano))
	if got := receiver.Shown()[0]; got != want || time.Since(body.Time).Abs() > harness.Patience {
		t.Errorf("the body is %s, want %s", got, want)
	}
}

func TestForwardSkipsOrTriesAgainByStatus(t *testing.T) {
	t.Parallel()
	receiver := startReceiver(t, 400, 413, 422, 307, 429)
	hub := harness.StartHub(t, receiver.Tables())
	for number := range 4 {
		hub.Login().Publish("#forge", fmt.Sprint(number))
	}
	tries := receiver.await(t, 1)
	harness.Contains(t, receiver.Shown()[0], `"data":3`)
	if len(tries) != 6 || tries[2].id == tries[3].id || tries[3].id != tries[5].id || tries[5].time.Sub(tries[4].time) < 2*time.Second {
		t.Errorf("the tries were %v", tries)
	}
	hub.WaitHealth("out", true, "skipped 3 messages")
}

func TestAGoneTargetStopsUntilItsTableChanges(t *testing.T) {
	t.Parallel()
	gone, other := startReceiver(t, http.StatusGone), startReceiver(t)
	hub := harness.StartHub(t, gone.Tables()+other.target("other"))
	hub.Login().Publish("#forge", "1")
	hub.WaitHealth("out", false, "builds: it answered 410 Gone")
	hub.Stop()
	hub.Start()
	hub.Login().Publish("#forge", "2")
	other.await(t, 2)
	hub.WaitHealth("out", false, "builds: it answered 410 Gone")
	if tries := gone.await(t, 0); len(tries) != 1 {
		t.Errorf("the tries were %v", tries)
	}
	gone.url += "-anew"
	hub.Reconfigure(gone.Tables() + other.target("other"))
	gone.await(t, 2)
	hub.WaitHealth("out", true, "")
}

func TestCheckNamesEachBadSettingOfForward(t *testing.T) {
	t.Parallel()
	output, code := harness.NewHub(t, "[plugins.out]\nuse = \"forward\"\n[[plugins.out.targets]]\nurl = \"hush\"\nsecret = \"whsec_hush!\"\nchannels = [\"#*\"]\n").Run("check")
	harness.Contains(t, output, "targets[0].name", "targets[0].url", "targets[0].secret", "targets[0].channels")
	if code != 1 || strings.Contains(output, "hush") {
		t.Errorf("check gave %d: %s", code, output)
	}
}
