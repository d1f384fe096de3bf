package faults_test

import (
	"encoding/json"
	"math/rand/v2"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestKills(t *testing.T) {
	t.Parallel()
	survive(t, gather(t, false), 12, briskPause)
}

func TestSoakKills(t *testing.T) {
	skipUnlessSoaking(t)
	t.Parallel()
	survive(t, gather(t, true), 1000, soakPause)
}

func survive(t *testing.T, audience *audience, kills int, pause time.Duration) {
	seed, hub := seed(t), harness.StartHub(t, audience.tables)
	hub.WaitHealth("irc", true, "connected")

	forge := startForge(t, seed, pause, hub)
	killer := &killer{t: t, hub: hub, random: rand.New(rand.NewPCG(seed, 0)), counts: map[string]int{}, lastPID: map[string]int{}}
	killer.run(kills, append([]string{"hub"}, audience.plugins...))
	forge.finish()
	hub.WaitHTTP("/readyz")

	history, repeats := expectEachOnce(t, hub, forge.deliveries.Load()), 0
	history.expectIn(t, "IRC", func() (subjects []string) {
		subjects, repeats = audience.transcript.heard()
		return subjects
	})
	if most := killer.counts["hub"] + killer.counts["irc"]; repeats > most {
		t.Errorf("%d lines were repeated, though at most %d were in flight", repeats, most)
	}
	audience.expect(t, history)
	t.Logf("seed %d, kills %v: %d deliveries, %d retries, %d short links, %d lines repeated on IRC", seed, killer.counts, history.length(), forge.retries.Load(), history.links, repeats)
}

type killer struct {
	t               *testing.T
	hub             *harness.Hub
	random          *rand.Rand
	counts, lastPID map[string]int
	launching       bool // the hub may not answer yet
}

// run goes in shuffled rounds, so that every seed reaches every victim.
func (killer *killer) run(kills int, victims []string) {
	for turn := range kills {
		if turn%len(victims) == 0 {
			killer.random.Shuffle(len(victims), func(a, b int) { victims[a], victims[b] = victims[b], victims[a] })
		}
		victim := victims[turn%len(victims)]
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
	kill(killer.t, pid)
}

func kill(t *testing.T, pid int) {
	t.Helper()
	process, err := os.FindProcess(pid)
	harness.Must(t, err)
	harness.Must(t, process.Kill())
	_ = process.Release()
}

// expectEachOnce also tries each short link.
func expectEachOnce(t *testing.T, hub *harness.Hub, deliveries int64) (history history) {
	t.Helper()
	counts := map[string]int{}
	for _, event := range hub.History("#commits") {
		var commits []struct{ Message, URL, ShortURL string }
		harness.Must(t, json.Unmarshal(event.Data, &commits))
		for _, commit := range commits {
			history.commits = append(history.commits, commit.Message)
			counts[commit.Message]++
			if _, code, short := strings.Cut(commit.ShortURL, "/s/"); short {
				expectRedirect(t, hub, "/s/"+code, commit.URL)
				history.links++
			}
		}
	}
	for _, event := range hub.History("#notices") {
		var notice struct{ Message string }
		harness.Must(t, json.Unmarshal(event.Data, &notice))
		history.notices = append(history.notices, notice.Message)
		counts[notice.Message]++
	}
	for number := range deliveries {
		if count := counts[subject(number+1)]; count != 1 {
			t.Fatalf("delivery %d is in the history %d times", number+1, count)
		}
	}
	if history.length() != int(deliveries) || deliveries == 0 {
		t.Fatalf("the history holds %d events of %d deliveries", history.length(), deliveries)
	}
	return history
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
