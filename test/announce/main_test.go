package announce_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func TestMain(m *testing.M) { harness.Main(m) }

// try is a call of Say or, without a text, of Join.
type try struct {
	id   string
	time time.Time
}

// chat is a hub with the test output, and the service that it speaks to.
type chat struct {
	*harness.Hub
	t *testing.T

	mutex sync.Mutex
	tries map[string][]try // by "CHANNEL TEXT"
}

// startChat takes the answers to the first tries of each "CHANNEL TEXT". Later ones succeed.
func startChat(t *testing.T, answers map[string][]string) *chat {
	t.Helper()
	chat := &chat{t: t, tries: map[string][]try{}}
	server := httptest.NewServer(http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
		chat.mutex.Lock()
		defer chat.mutex.Unlock()
		name := strings.TrimSpace(request.FormValue("to") + " " + request.FormValue("text"))
		if count := len(chat.tries[name]); count < len(answers[name]) {
			_, _ = io.WriteString(writer, answers[name][count])
		}
		chat.tries[name] = append(chat.tries[name], try{id: request.FormValue("id"), time: time.Now()})
	}))
	t.Cleanup(server.Close)
	chat.Hub = harness.StartHub(t, fmt.Sprintf(`[plugins.output]
command = [%q]
allow = { subscribe = ["*"], publish = ["*"] }
url = %q
channels = [{ name = "a", %[3]s }, { name = "b", %[3]s }]
`, harness.Build(t, "test/internal/output"), server.URL, `templates = { commit = "{{.Subject}}" }`))
	chat.await("a", 1)
	return chat
}

func (chat *chat) push(subjects ...string) {
	chat.Login().Publish("#commits", irctest.Push("acme/widget", "main", subjects...))
}

// await returns the tries of a name, once there are at least so many.
func (chat *chat) await(name string, count int) (tries []try) {
	chat.t.Helper()
	harness.Eventually(chat.t, fmt.Sprintf("try %d of %q", count, name), func() bool {
		chat.mutex.Lock()
		defer chat.mutex.Unlock()
		tries = slices.Clone(chat.tries[name])
		return len(tries) >= count
	})
	return tries
}
