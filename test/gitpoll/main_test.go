package gitpoll_test

import (
	"encoding/json"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/plugins/payload"
	"github.com/fbihub/fbihub/test/gitpoll/gittest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

// watcher is a hub that has made its first poll, and a subscriber.
type watcher struct {
	*harness.Hub
	t          *testing.T
	subscriber *harness.FBI
	commits    []payload.Commit   // the last payload on #commits
	event      payload.ForgeEvent // and on #forge
}

func watch(t *testing.T, tables string) *watcher {
	t.Helper()
	hub := harness.StartHub(t, tables)
	gittest.WaitHealth(t, hub, "watching 1 of")
	return &watcher{Hub: hub, t: t, subscriber: hub.Login(payload.Commits, payload.Forge)}
}

// expect reads the next events, each like "main: one two" or "branch main updated 2".
func (watcher *watcher) expect(events ...string) {
	watcher.t.Helper()
	for _, want := range events {
		if got := watcher.read(watcher.subscriber.Await("publish")); got != want {
			watcher.t.Fatalf("got %q, want %q", got, want)
		}
	}
}

func (watcher *watcher) read(packet harness.Packet) string {
	if packet.Target == payload.Forge {
		watcher.event = payload.ForgeEvent{}
		harness.Must(watcher.t, json.Unmarshal(packet.Data, &watcher.event))
		event := watcher.event
		return strings.TrimSuffix(event.Kind+" "+event.Ref+" "+event.Action+" "+strconv.Itoa(event.Commits), " 0")
	}
	watcher.commits = nil
	harness.Must(watcher.t, json.Unmarshal(packet.Data, &watcher.commits))
	text := *watcher.commits[0].Branch + ":"
	for _, commit := range watcher.commits {
		text += " " + commit.Message
	}
	return text
}

// expectHistory waits for as many events as are wanted on a channel, and compares them.
func (watcher *watcher) expectHistory(channel string, want ...string) {
	watcher.t.Helper()
	harness.Eventually(watcher.t, "events on "+channel, func() bool { return len(watcher.History(channel)) >= len(want) })
	var got []string
	for _, packet := range watcher.History(channel) {
		got = append(got, watcher.read(packet))
	}
	equal(watcher.t, strings.Join(got, "\n"), strings.Join(want, "\n"))
}

func equal[Value comparable](t *testing.T, got, want Value) {
	t.Helper()
	if got != want {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func serve(t *testing.T, repository *gittest.Repository) string {
	server := httptest.NewServer(repository.Backend())
	t.Cleanup(server.Close)
	return server.URL + "/acme/widget"
}

// bothWays runs a test on a local path and over HTTP.
func bothWays(t *testing.T, test func(t *testing.T, repository *gittest.Repository, tables string)) {
	t.Parallel()
	for _, way := range []string{"local", "http"} {
		t.Run(way, func(t *testing.T) {
			t.Parallel()
			repository := gittest.New(t)
			url := repository.Path
			if way == "http" {
				url = serve(t, repository)
			}
			test(t, repository, gittest.Tables(url)+"owner = 'acme'\ncommit_url = 'https://git.test/w/commit/{commit}'\n")
		})
	}
}
