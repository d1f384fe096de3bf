// Package matrix_test has a stand-in refuse what Dendrite would not. The rest is in test/interop.
package matrix_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
	"github.com/fbihub/fbihub/test/internal/matrixtest"
)

func TestMain(m *testing.M) { harness.Main(m) }

// attempt is a message that waits for the test's answer.
type attempt struct {
	transaction, body string
	at                time.Time
	answer            chan func(http.ResponseWriter)
}

func (attempt attempt) reply(status int, retryAfter, body string) {
	attempt.answer <- func(writer http.ResponseWriter) {
		writer.Header().Set("Retry-After", retryAfter)
		writer.WriteHeader(status)
		_, _ = io.WriteString(writer, body)
	}
}

// start runs a hub, and returns a function that waits for its next try at a message.
func start(t *testing.T) (*harness.Hub, func(part string) attempt) {
	t.Parallel()
	attempts := make(chan attempt, 16)
	var history atomic.Value
	history.Store("")
	server := httptest.NewServer(http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
		switch route := request.URL.Path; {
		case strings.Contains(route, "/send/"):
			var content struct{ Body string }
			sent, _ := io.ReadAll(request.Body)
			_ = json.Unmarshal(sent, &content)
			if strings.Contains(content.Body, "arrives anyway") {
				history.Store(fmt.Sprintf(`{"type":"m.room.message","sender":"@fbi:matrix.test","content":%s}`, sent))
			}
			next := attempt{transaction: path.Base(route), body: content.Body, at: time.Now(), answer: make(chan func(http.ResponseWriter), 1)}
			attempts <- next
			select {
			case answer := <-next.answer:
				answer(writer)
			case <-request.Context().Done():
			}
		case strings.Contains(route, "/state/"):
			http.Error(writer, `{"errcode":"M_NOT_FOUND"}`, http.StatusNotFound)
		case request.URL.Query().Has("since"):
			<-request.Context().Done()
		default:
			_, _ = fmt.Fprintf(writer, `{"user_id":"@fbi:matrix.test","room_id":"!room","next_batch":"1","chunk":[%s]}`, history.Load())
		}
	}))
	t.Cleanup(server.Close)
	hub := harness.StartHub(t, fmt.Sprintf(`[plugins.matrix]
use = "matrix"
homeserver = %q
user = "@fbi:matrix.test"
token = "secret-token"
channels = [{ name = "!room" }]`, server.URL))
	return hub, func(part string) attempt {
		t.Helper()
		select {
		case next := <-attempts:
			harness.Contains(t, next.body, part)
			return next
		case <-time.After(harness.Patience):
			t.Fatalf("%q was not sent", part)
			return attempt{}
		}
	}
}

func push(hub *harness.Hub, subject string) {
	hub.Login().Publish("#commits", irctest.Push("acme/widget", "main", subject))
}

func TestARateLimitIsWaitedOut(t *testing.T) {
	for name, refusal := range map[string]struct{ header, body string }{
		"header": {"2", `{"errcode":"M_LIMIT_EXCEEDED"}`},
		"field":  {"", `{"errcode":"M_LIMIT_EXCEEDED","retry_after_ms":2000}`},
	} {
		t.Run(name, func(t *testing.T) {
			hub, next := start(t)
			push(hub, "limited")
			first := next("limited")
			first.reply(http.StatusTooManyRequests, refusal.header, refusal.body)
			second := next("limited")
			if waited := second.at.Sub(first.at); waited < 2*time.Second || second.transaction != first.transaction {
				t.Errorf("%s came again as %s after %v", first.transaction, second.transaction, waited)
			}
		})
	}
}

func TestATooLargeMessageBlocksNoOther(t *testing.T) {
	hub, next := start(t)
	push(hub, "large")
	next("large").reply(http.StatusRequestEntityTooLarge, "", `{"errcode":"M_TOO_LARGE","error":"too large for secret-token"}`)
	push(hub, "small")
	next("small")
	hub.WaitLog("M_TOO_LARGE")
	if strings.Contains(hub.Log(), "secret-token") {
		t.Error("the log holds the token")
	}
}

func TestARefusedMessageWaitsAndKeepsItsIDOverAKill(t *testing.T) {
	hub, next := start(t)
	push(hub, "muted")
	first := next("muted")
	first.reply(http.StatusForbidden, "", `{"errcode":"M_FORBIDDEN","error":"power level too low"}`)
	matrixtest.WaitHealth(t, hub, false, "power level too low")
	next("muted")
	hub.Kill()
	hub.Start()
	if again := next("muted"); again.transaction != first.transaction {
		t.Errorf("%s came again as %s", first.transaction, again.transaction)
	}
}

func TestAMessageWhoseAnswerWasLostIsNotSentAgain(t *testing.T) {
	hub, next := start(t)
	push(hub, "arrives anyway")
	next("arrives anyway").reply(http.StatusBadGateway, "", "")
	push(hub, "the next")
	next("the next")
}

func TestCheckNamesEachBadSetting(t *testing.T) {
	t.Parallel()
	for tables, want := range map[string][]string{
		"user = \"fbi\"\nhomeserver = \"matrix.test\"\nadmins = [\"ada\"]":                {"full user id", "either a password or a token", "expected a URL", `"ada" is not`},
		"user = \"@fbi:matrix.test\"\ntoken = \"t\"\nchannels = [{ name = \"#widget\" }]": {"a room's alias"},
	} {
		output, code := harness.NewHub(t, "[plugins.matrix]\nuse = \"matrix\"\n"+tables).Run("check")
		harness.Contains(t, output, want...)
		if code == 0 {
			t.Errorf("check passed %s", tables)
		}
	}
}
