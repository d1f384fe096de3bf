package plugins_test

import (
	"net/http"
	"path/filepath"
	"regexp"
	"syscall"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestAKilledPluginRestartsAlone(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, probeTable(t, "victim", `greeting = "back"`)+probeTable(t, "other", ""))
	other := hub.Plugin("other")
	signalPlugin(t, hub, "victim", syscall.SIGKILL)

	harness.Contains(t, awaitRestart(t, hub, "victim").LastError, "killed")
	harness.SameJSON(t, call(hub, "victim/greet", `{}`), `"back"`)
	if now := hub.Plugin("other"); now != other {
		t.Errorf("the other plugin went from %+v to %+v", other, now)
	}
}

func TestRestartsBackOff(t *testing.T) {
	t.Parallel()
	hub := harness.NewHub(t, probeTable(t, "probe", `fail = "no such city"`))
	hub.Launch()
	var delays [][]string
	harness.Eventually(t, "four failures", func() bool {
		delays = regexp.MustCompile(`restart_in=(\S+)`).FindAllStringSubmatch(hub.Log(), -1)
		return len(delays) >= 4
	})

	var last time.Duration
	for _, match := range delays {
		delay, err := time.ParseDuration(match[1])
		if err != nil || delay <= last {
			t.Fatalf("the delays do not grow: %v", delays)
		}
		last = delay
	}
	harness.Contains(t, hub.Plugin("probe").LastError, "no such city")
	hub.WaitHTTP("/healthz")
	if response := hub.Request(http.MethodGet, "/readyz", nil, nil); response.Status != http.StatusServiceUnavailable {
		t.Errorf("/readyz answers %+v", response)
	}
}

// hold starts a request that the probe has begun to handle, and that ends after release.
func hold(t *testing.T, hub *harness.Hub) (release func() harness.Response) {
	t.Helper()
	watcher, answered := hub.Login("#begun"), make(chan harness.Response, 1)
	go func() {
		response, _ := hub.Try(http.MethodPost, "/hooks/probe/hold", nil, []byte(`{"channel":"#begun","name":"release","target":"#commits"}`))
		answered <- response
	}()
	watcher.Await("publish")
	return func() harness.Response {
		harness.WriteFile(t, filepath.Join(hub.Directory, "release"), "")
		return <-answered
	}
}

func TestARequestOutlivesItsPlugin(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, probeTable(t, "probe", allowAll))
	release := hold(t, hub)
	signalPlugin(t, hub, "probe", syscall.SIGKILL)

	harness.SameJSON(t, release().Body, `{"Seq":1,"Duplicate":false}`)
}

func TestSIGTERMLetsARequestFinish(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, probeTable(t, "probe", allowAll))
	subscriber, release := hub.Login("#commits"), hold(t, hub)
	hub.Signal(syscall.SIGTERM)
	hub.WaitLog("stopping")

	harness.SameJSON(t, release().Body, `{"Seq":1,"Duplicate":false}`)
	harness.SameJSON(t, subscriber.Await("publish").Data, `"held"`)
	if code := hub.Wait(); code != 0 {
		t.Errorf("the hub exited with %d", code)
	}
}

func TestARequestOutlivesAFrozenPlugin(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, probeTable(t, "probe", allowAll+`process.ping_timeout = "11s"`))
	subscriber := hub.Login("#commits")
	signalPlugin(t, hub, "probe", syscall.SIGSTOP)
	harness.Contains(t, call(hub, "probe/publish", `{"target":"#commits","data":1}`), "try again later")
	if hub.Plugin("probe").Restarts != 0 {
		t.Error("the sender had to wait for the ping timeout")
	}
	harness.SameJSON(t, subscriber.Await("publish").Data, "1")
}

func TestAFrozenBuiltInPluginIsReplacedForARequest(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, "[plugins.alerts]\nuse = 'notice'\ntoken = 'sesame'\nprocess.ping_timeout = '1h'")
	subscriber := hub.Login("#notices")
	signalPlugin(t, hub, "alerts", syscall.SIGSTOP)
	call(hub, "alerts/sesame", "thawed")
	harness.Contains(t, string(subscriber.Await("publish").Data), "thawed")
	harness.Contains(t, hub.Plugin("alerts").LastError, "did not answer a ping within 4s")
}
