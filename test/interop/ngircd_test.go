//go:build interop

package interop_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"syscall"
	"testing"
	"unicode/utf8"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func ircTables(address string) string {
	return fmt.Sprintf(`
[plugins.irc]
use = "irc"
[[plugins.irc.networks]]
id = 1
address = %q
tls = false
nick = "FBI-1"
[[plugins.irc.networks.channels]]
name = "#dev"
`, address)
}

func TestGitHubPushReachesNgircd(t *testing.T) {
	t.Parallel()
	body := githubPush(t)
	var push struct {
		Repository struct {
			FullName string `json:"full_name"`
		}
		Commits []struct {
			ID, Message, URL string
			Author           struct{ Name string }
		}
	}
	harness.Must(t, json.Unmarshal(body, &push))
	pushed := push.Commits[0]

	server := irctest.StartNgircd(t, "")
	observer := irctest.Observe(t, server.Address, "watcher", "#dev")
	hub := harness.StartHub(t, githubTables+ircTables(server.Address))
	subscriber := hub.Login("#commits")
	deliverGitHubPush(t, hub, body)

	event := subscriber.Await("publish")
	var commits []struct{ Commit, Branch, ShortURL string }
	harness.Must(t, json.Unmarshal(event.Data, &commits))
	if len(commits) != 1 || commits[0].Commit != pushed.ID || !strings.HasPrefix(commits[0].ShortURL, hub.URL("/s/")) {
		t.Fatalf("#commits carried %s", event.Line)
	}
	link := commits[0].ShortURL
	want := fmt.Sprintf("[%s] %s %.7s %s: %s %s",
		push.Repository.FullName, commits[0].Branch, pushed.ID, pushed.Author.Name, pushed.Message, link)
	if message := observer.Next(); message.Text != want || message.Nick != "FBI-1" || !strings.Contains(message.Raw, "\x03") {
		t.Fatalf("#dev heard %q, want %q in colour", message.Raw, want)
	}
	expectRedirect(t, hub, link, pushed.URL)

	hub.Kill()
	hub.Start()
	expectRedirect(t, hub, link, pushed.URL)
	deliverGitHubPush(t, hub, body) // a redelivery, which must add nothing
	history := hub.History("#commits")
	if len(history) != 1 {
		t.Fatalf("the history holds %d events", len(history))
	}
	harness.SameJSON(t, history[0].Data, string(event.Data))

	hub.Login().Publish("#commits", irctest.Push("acme/widget", "main", "after the crash"))
	message := observer.Next()
	if message.Text == want { // the kill may have come before the acknowledgement
		message = observer.Next()
	}
	harness.Contains(t, message.Text, "after the crash")
}

func expectRedirect(t *testing.T, hub *harness.Hub, link, want string) {
	t.Helper()
	response := hub.Request(http.MethodGet, strings.TrimPrefix(link, hub.URL("")), nil, nil)
	if location := response.Header.Get("Location"); response.Status/100 != 3 || location != want {
		t.Fatalf("%s gave %d to %q, want a redirect to %q", link, response.Status, location, want)
	}
}

func TestPushDuringAnNgircdOutageIsSaidAfterwards(t *testing.T) {
	t.Parallel()
	server := irctest.StartNgircd(t, "")
	hub := harness.StartHub(t, githubTables+ircTables(server.Address))
	irctest.WaitHealth(t, hub, true, "connected")

	server.Kill()
	irctest.WaitHealth(t, hub, false, "is down")
	deliverGitHubPush(t, hub, githubPush(t))

	// The plugin is held still, or it could speak before anyone is back to hear it.
	plugin := hub.Plugin("irc").PID
	if plugin <= 0 {
		t.Fatal("the irc plugin is not running")
	}
	harness.Must(t, syscall.Kill(plugin, syscall.SIGSTOP))
	observer := func() *irctest.Observer {
		defer func() { _ = syscall.Kill(plugin, syscall.SIGCONT) }()
		server.Start()
		return irctest.Observe(t, server.Address, "watcher", "#dev")
	}()

	harness.Contains(t, observer.Next().Text, hub.URL("/s/"))
	irctest.WaitHealth(t, hub, true, "connected")
	if restarts := hub.Plugin("irc").Restarts; restarts != 0 {
		t.Errorf("the plugin was restarted %d times instead of reconnecting", restarts)
	}
}

func TestNgircdRelaysALongLineWholeUnderAFallbackNick(t *testing.T) {
	t.Parallel()
	server := irctest.StartNgircd(t, "")
	observer := irctest.Observe(t, server.Address, "FBI-1", "#dev")
	hub := harness.StartHub(t, ircTables(server.Address))
	hub.Login().Publish("#commits", fmt.Sprintf(
		`[{"project":%[1]q,"commit":1,"author":{"name":%[1]q},"message":%[1]q,"url":"https://git.test/1"}]`, strings.Repeat("語", 300)))

	message := observer.Next()
	if message.Nick != "FBI-1_" || !strings.HasSuffix(message.Text, "… https://git.test/1") || !utf8.ValidString(message.Raw) {
		t.Fatalf("#dev heard %q", message.Raw)
	}
}

func TestModeratedNgircdChannelHearsThePushOnceItOpens(t *testing.T) {
	t.Parallel()
	server := irctest.StartNgircd(t, "")
	operator := irctest.Observe(t, server.Address, "operator", "#dev")
	operator.Send("MODE #dev +m")
	operator.Await("MODE")
	hub := harness.StartHub(t, ircTables(server.Address))
	hub.Login().Publish("#commits", irctest.Push("acme/widget", "main", "held back"))
	irctest.WaitHealth(t, hub, false, "404")

	operator.Send("MODE #dev -m")
	harness.Contains(t, operator.Next().Text, "held back")
}
