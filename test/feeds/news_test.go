package feeds_test

import (
	"fmt"
	"os"
	"slices"
	"syscall"
	"testing"

	"github.com/fbihub/fbihub/plugins/payload"
	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestEachFormatIsAnnouncedOldestFirst(t *testing.T) {
	t.Parallel()
	sites, tables := map[string]*site{}, plugin
	for _, name := range []string{"rss.xml", "atom.xml", "feed.json"} {
		sites[name] = serve(t, "<rss><channel><item><title>Old</title><pubDate>Thu, 01 Jan 2026 00:00:00 GMT</pubDate></item></channel></rss>")
		tables += table(name, sites[name].url)
	}
	hub := harness.StartHub(t, tables)
	hub.WaitHealth("news", true, "watching 3 of 3 feeds")
	for name, site := range sites {
		sample, err := os.ReadFile("testdata/" + name)
		harness.Must(t, err)
		site.body.Store(string(sample))
	}
	for name, site := range sites {
		harness.Eventually(t, "a conditional request", func() bool { return site.unchanged.Load() > 0 })
		expect(t, hub, name, "Faster Vec<T> https://widget.test/1", "Größe & café https://widget.test/2?a=1&b=2")
	}
}

func TestACrashAmidTheNewsRepeatsAndLosesNothing(t *testing.T) {
	t.Parallel()
	site := serve(t, rss("old"))
	hub := harness.StartHub(t, plugin+table("blog", site.url))
	hub.WaitHealth("news", true, "watching 1 of")
	var titles []string
	for number := range 60 {
		titles = append(titles, fmt.Sprint("post ", number))
	}
	listed := append([]string{"old"}, titles...)
	slices.Reverse(listed)
	subscriber := hub.Login(payload.Notices)
	site.body.Store(rss(listed...))
	subscriber.Await("publish")
	hub.Signal(syscall.SIGKILL)
	hub.Wait()
	hub.Start()
	hub.WaitHealth("news", true, "watching 1 of")
	expect(t, hub, "blog", titles...)
}

func TestStateFollowsTheConfig(t *testing.T) {
	t.Parallel()
	kept, removed := serve(t, rss("a")), serve(t, rss("a"))
	hub := harness.StartHub(t, plugin+table("kept", kept.url)+table("removed", removed.url))
	hub.WaitHealth("news", true, "watching 2 of 2")
	moved := serve(t, rss("b", "a"))
	hub.Reconfigure(plugin + table("kept", moved.url))
	expect(t, hub, "kept", "b")

	// Had its state stayed, this would be news.
	removed.body.Store(rss("b", "a"))
	other := serve(t, rss("y", "x"))
	hub.Reconfigure(plugin + table("kept", other.url) + table("removed", removed.url))
	hub.WaitHealth("news", true, "watching 2 of 2")
	expect(t, hub, "removed")
	expect(t, hub, "kept", "b")
}
