package faults_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func TestKills(t *testing.T) {
	t.Parallel()
	survive(t, 12)
}

func TestSoakKills(t *testing.T) {
	skipUnlessSoaking(t)
	t.Parallel()
	survive(t, 200)
}

func survive(t *testing.T, kills int) {
	seed, server := seed(t), irctest.StartServer(t)
	transcript := record(server)
	hub := harness.StartHub(t, fmt.Sprintf("[plugins.github]\nuse = 'webhook'\nsecret = %q\n[plugins.short]\nuse = 'shortener'\n%s",
		hookSecret, ircTables(server.Address, "")))
	irctest.WaitHealth(t, hub, true, "connected")

	forge := startForge(t, seed, hub)
	killer := &killer{t: t, hub: hub, random: rand.New(rand.NewPCG(seed, 0)), counts: map[string]int{}, lastPID: map[string]int{}}
	killer.run(kills)
	forge.finish()
	hub.WaitHTTP("/readyz")

	subjects, links := expectEachOnce(t, hub, forge.deliveries.Load())
	repeats := transcript.expect(t, subjects)
	if most := killer.counts["hub"] + killer.counts["irc"]; repeats > most {
		t.Errorf("%d lines were repeated, though at most %d were in flight", repeats, most)
	}
	t.Logf("seed %d, kills %v: %d deliveries, %d retries, %d short links, %d lines repeated",
		seed, killer.counts, len(subjects), forge.retries.Load(), links, repeats)
}

type killer struct {
	t               *testing.T
	hub             *harness.Hub
	random          *rand.Rand
	counts, lastPID map[string]int
	launching       bool // the hub may not answer yet
}

// run goes in shuffled rounds, so that every seed reaches every victim.
func (killer *killer) run(kills int) {
	victims := []string{"hub", "github", "short", "irc"}
	for kill := range kills {
		if kill%len(victims) == 0 {
			killer.random.Shuffle(len(victims), func(a, b int) { victims[a], victims[b] = victims[b], victims[a] })
		}
		victim := victims[kill%len(victims)]
		// Short pauses are the likelier, to catch processes that are still starting.
		time.Sleep(time.Duration(killer.random.IntN(25)*killer.random.IntN(40)) * time.Millisecond)
		if victim == "hub" {
			killer.killHub()
		} else {
			killer.killPlugin(victim)
		}
		killer.counts[victim]++
	}
}

func (killer *killer) killHub() {
	if killer.hub.Exited() {
		killer.t.Fatal("the hub exited by itself")
	}
	killer.hub.Kill()
	killer.hub.Launch()
	killer.launching = true
}

func (killer *killer) killPlugin(name string) {
	if killer.launching {
		killer.hub.WaitHTTP("/readyz")
		killer.launching = false
	}
	var pid int
	harness.Eventually(killer.t, "a new process for "+name, func() bool {
		pid = killer.hub.Plugin(name).PID
		return pid > 0 && pid != killer.lastPID[name]
	})
	killer.lastPID[name] = pid
	process, err := os.FindProcess(pid)
	harness.Must(killer.t, err)
	harness.Must(killer.t, process.Kill())
	_ = process.Release()
}

// expectEachOnce returns the subjects in the history's order, and how many have a short link. Each link must work.
func expectEachOnce(t *testing.T, hub *harness.Hub, deliveries int64) (subjects []string, links int) {
	t.Helper()
	counts := map[string]int{}
	for _, event := range hub.History("#commits") {
		var commits []struct{ Message, URL, ShortURL string }
		harness.Must(t, json.Unmarshal(event.Data, &commits))
		for _, commit := range commits {
			subjects = append(subjects, commit.Message)
			counts[commit.Message]++
			if _, code, short := strings.Cut(commit.ShortURL, "/s/"); short {
				expectRedirect(t, hub, "/s/"+code, commit.URL)
				links++
			}
		}
	}
	for number := range deliveries {
		if count := counts[subject(number+1)]; count != 1 {
			t.Fatalf("delivery %d is in the history %d times", number+1, count)
		}
	}
	if len(subjects) != int(deliveries) || deliveries == 0 {
		t.Fatalf("the history holds %d commits of %d deliveries", len(subjects), deliveries)
	}
	return subjects, links
}

func expectRedirect(t *testing.T, hub *harness.Hub, path, want string) {
	t.Helper()
	var response harness.Response
	harness.Eventually(t, "the shortener to be back", func() bool {
		response = hub.Request(http.MethodGet, path, nil, nil)
		return response.Status < http.StatusInternalServerError
	})
	if got := response.Header.Get("Location"); got != want {
		t.Fatalf("%s gives %d %q, want %s", path, response.Status, got, want)
	}
}
