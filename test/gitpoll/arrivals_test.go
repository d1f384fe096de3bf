package gitpoll_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/fbihub/fbihub/plugins/payload"
	"github.com/fbihub/fbihub/test/gitpoll/gittest"
)

// expectArrivals compares those of the last event, each like "one[topic other]".
func (watcher *watcher) expectArrivals(want string) {
	watcher.t.Helper()
	var got []string
	if watcher.event.Arrived != nil {
		for _, arrival := range *watcher.event.Arrived {
			equal(watcher.t, *arrival.Branch, watcher.event.Ref)
			got = append(got, fmt.Sprint(arrival.Message, arrival.Earlier))
		}
	}
	equal(watcher.t, strings.Join(got, " "), want)
}

// serveInSteps also returns a way to make several changes that one poll finds together.
func serveInSteps(t *testing.T, repository *gittest.Repository) (url string, together func(func())) {
	var mutex sync.Mutex
	together = func(change func()) {
		mutex.Lock()
		defer mutex.Unlock()
		change()
	}
	backend := repository.Backend()
	server := httptest.NewServer(http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
		together(func() { backend.ServeHTTP(writer, request) })
	}))
	t.Cleanup(server.Close)
	return server.URL + "/acme/widget", together
}

func TestArrivalsNameTheBranchesThatHadThem(t *testing.T) {
	t.Parallel()
	repository := gittest.New(t)
	repository.Commit("root")
	for _, branch := range []string{"release", "a-topic"} {
		repository.Git("branch", branch)
	}
	url, together := serveInSteps(t, repository)
	hub := watch(t, gittest.Tables(url)+"private = true\n")
	repository.Git("checkout", "-q", "a-topic")
	repository.Commit("one")
	hub.expect("a-topic: one")
	equal(t, hub.commits[0].Private, true)
	repository.Git("branch", "copy")
	hub.expect("branch copy created")
	hub.expectArrivals("")
	two := repository.Commit("two")
	hub.expect("a-topic: two")

	repository.Git("checkout", "-q", "--detach")
	together(func() {
		repository.Git("branch", "-f", "release")
		repository.Git("branch", "-d", "a-topic")
	})
	hub.expect("branch a-topic deleted", "branch release updated 2")
	hub.expectArrivals("one[a-topic copy] two[a-topic]")
	arrival := (*hub.event.Arrived)[1]
	equal(t, fmt.Sprint(hub.event.Private, arrival.Private, arrival.Paths, arrival.Truncated), "true true [files/two] <nil>")
	equal(t, hub.event.Commit, payload.Revision(two))

	together(func() {
		repository.Commit("three")
		repository.Git("branch", "-f", "release")
		repository.Git("branch", "-f", "main")
	})
	hub.expect("main: three", "branch main updated 2")
	hub.expectArrivals("one[copy release] two[release]")
	hub.expect("branch release updated 1")
	hub.expectArrivals("three[main]")

	repository.Git("checkout", "-q", "copy")
	repository.Commit("mine")
	hub.expect("copy: mine")
	repository.Git("rebase", "-q", "main")
	hub.expect("copy: mine", "branch copy forced")
	hub.expectArrivals("two[main release] three[main release]")
}

func TestManyArrivalsAreCutToTheNewest(t *testing.T) {
	t.Parallel()
	repository := gittest.New(t)
	repository.Commit("root")
	repository.Git("branch", "release")
	repository.Import(payload.MaxArrivals + 20)
	hub := watch(t, gittest.Tables(repository.Path))
	repository.Git("branch", "-f", "release")
	hub.expect("branch release updated 120")
	first := (*hub.event.Arrived)[0]
	equal(t, fmt.Sprintln(len(*hub.event.Arrived), first.Message, first.Earlier, first.Truncated != nil, first.Private), "100 21 [main] true false\n")
}

func TestArrivalsFitTheHubsPacketLimit(t *testing.T) {
	t.Parallel()
	repository := gittest.New(t)
	repository.Commit("root")
	repository.Git("branch", "release")
	for range 3 {
		repository.Git("commit", "-q", "--allow-empty", "-m", strings.Repeat("x", 40_000))
	}
	hub := watch(t, "[limits]\npacket = '64KiB'\n"+gittest.Tables(repository.Path))
	repository.Git("branch", "-f", "release")
	hub.expect("branch release updated 3")
	equal(t, len(*hub.event.Arrived) == 1 && (*hub.event.Arrived)[0].Truncated != nil, true)
}

func TestMergeQueueIsSilentUntilItsCommitLands(t *testing.T) {
	bothWays(t, func(t *testing.T, repository *gittest.Repository, tables string) {
		const queue = "gh-readonly-queue/main/pr-"
		repository.Commit("root")
		repository.Git("checkout", "-qb", queue+"6")
		repository.Commit("six")
		hub := watch(t, tables)
		repository.Git("checkout", "-qb", queue+"7")
		repository.Commit("seven")
		repository.Git("tag", "queued", "main")
		hub.expect("tag queued created")
		repository.Git("branch", "-f", "main")
		hub.expect("main: six seven")
		repository.Git("checkout", "-q", "main")
		repository.Git("branch", "-d", queue+"6", queue+"7")
		repository.Git("tag", "landed")
		hub.expect("tag landed created")
	})
}

func TestArrivalsBesideAWebhookAreAnnouncedOnce(t *testing.T) {
	t.Parallel()
	repository := gittest.New(t)
	root := repository.Commit("root")
	repository.Git("branch", "topic")
	url, together := serveInSteps(t, repository)
	hub := watch(t, webhookTables+gittest.Tables(url))
	commitOn := func(branch, subject string) string {
		repository.Git("checkout", "-q", branch)
		return repository.Commit(subject)
	}
	merge := func(subject string) string {
		repository.Git("checkout", "-q", "main")
		repository.Git("merge", "-q", "--no-ff", "-m", subject, "topic")
		return repository.Git("rev-parse", "HEAD")
	}
	one := commitOn("topic", "one")
	hub.expect("topic: one")

	// A poll cannot tell that topic had "two" before main did.
	var two, merged string
	together(func() {
		two, merged = commitOn("topic", "two"), merge("merged")
		hub.deliver("topic", one, two, "two")
		hub.deliver("main", root, merged, "merged", one, two)
		repository.Git("tag", "first")
	})
	forge := []string{"branch main updated 2", "tag first created"}
	hub.expectHistory(payload.Forge, forge...)
	three := commitOn("topic", "three")
	hub.expectHistory(payload.Commits, "topic: one", "topic: two", "main: merged", "topic: three")

	// Nor that the merge was a push of its own.
	together(func() {
		again, next := merge("again"), commitOn("main", "next")
		hub.deliver("main", merged, again, "again", three)
		hub.deliver("main", again, next, "next")
		repository.Git("tag", "polled")
	})
	forge = append(forge, "branch main updated 1", "tag polled created")
	hub.expectHistory(payload.Forge, forge...)

	commitOn("topic", "four")
	hub.expectHistory(payload.Commits, "topic: one", "topic: two", "main: merged", "topic: three", "main: again", "main: next", "topic: four")
	merge("lost")
	hub.expectHistory(payload.Forge, append(forge, "branch main updated 1")...)
	hub.expectArrivals("four[topic]")
}
