package protocols_test

import (
	"fmt"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/speaker"
)

var soaking = os.Getenv("FBIHUB_SOAK") != ""

// mebibytes reads a field of the process's status from Linux.
func mebibytes(t *testing.T, pid int, field string) int {
	t.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		t.Skip("there is no /proc")
	}
	kibibytes, err := strconv.Atoi(string(regexp.MustCompile(field + `:\s+(\d+)`).FindSubmatch(status)[1]))
	harness.Must(t, err)
	return kibibytes >> 10
}

// peakBelow holds only in a soak, since the race detector multiplies memory.
func peakBelow(t *testing.T, hub *harness.Hub, limit int) {
	t.Helper()
	if soaking {
		peak := mebibytes(t, hub.PID(), "VmHWM")
		if t.Logf("the hub's peak was %d MiB", peak); peak > limit {
			t.Errorf("that is above %d", limit)
		}
	}
}

func TestSoakStalledSubscribersStayUnderTheHubsCap(t *testing.T) {
	t.Parallel()
	hub := speaker.StartHub(t, openToGuests+"[limits]\nbacklog = \"16MiB\"")
	stalled := map[bool]int{false: 3, true: 100}[soaking]
	for range stalled {
		for _, protocol := range []string{"fbi", "jstp"} {
			hub.Dial(t, protocol, "", "").Subscribe("open")
		}
	}
	reader, publisher, data := hub.Login("#open"), hub.Login(), `"`+strings.Repeat("x", 128<<10)+`"`
	// This is far less than one queue may hold by itself.
	for sent := 0; strings.Count(hub.Log(), "dropped a connection") < 2*stalled; sent++ {
		if sent == 300 {
			t.Fatal("the stalled subscribers are still there")
		}
		publisher.Publish("#open", data)
		reader.Await("publish")
	}
	peakBelow(t, hub.Hub, 150)
}

func TestSoakUnsignedBodiesStarveNoRealOne(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, "[plugins.github]\nuse = \"webhook\"\nforge = \"github\"")
	senders, body := 6, make([]byte, 2<<20)
	if soaking {
		senders, body = 60, make([]byte, 25_000_000)
	}
	var flood sync.WaitGroup
	for range senders {
		flood.Go(func() {
			if response, err := hub.Try(http.MethodPost, "/hooks/github", nil, body); err != nil || response.Status != http.StatusUnauthorized {
				t.Errorf("an unsigned body got %d, %v", response.Status, err)
			}
		})
	}
	output, _ := hub.Run("hook", "send")
	flood.Wait()
	harness.Contains(t, output, "seq 1")
	peakBelow(t, hub, 600)
}

func TestSoakComingAndGoingLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	hub := speaker.StartHub(t, openToGuests+"[limits]\nguest_rate = 0")
	descriptors := func() int {
		open, _ := os.ReadDir(fmt.Sprintf("/proc/%d/fd", hub.PID()))
		return len(open)
	}
	length, before, rounds, settled := 2*time.Second, 0, 0, 0
	if soaking {
		length = 10 * time.Minute
	}
	for start := time.Now(); rounds < 20 || time.Since(start) < length; rounds++ {
		for _, protocol := range speaker.Protocols {
			client := hub.Dial(t, protocol, "", "")
			client.Subscribe("open")
			client.Publish(fmt.Sprint("open", rounds%50), "passing through")
			client.HangUp()
		}
		if rounds == 0 {
			before = descriptors() // not sooner, since a listener opens some once it has begun to serve
		}
		if time.Sleep(10 * time.Millisecond); time.Since(start) < length/4 {
			settled = mebibytes(t, hub.PID(), "RssAnon")
		}
	}
	harness.Eventually(t, "the descriptors to close", func() bool { return descriptors() <= before })
	if last := mebibytes(t, hub.PID(), "RssAnon"); soaking {
		if t.Logf("after %d rounds: %d MiB, and %d a quarter of the way", rounds, last, settled); last > 2*settled {
			t.Error("the memory has grown")
		}
	}
	harness.Eventually(t, "the sessions to end", func() bool {
		status, _ := hub.Run("status")
		return strings.Contains(status, "connections: 0")
	})
	hub.Signal(syscall.SIGQUIT)
	hub.Wait()
	if left := strings.Count(hub.Log(), "\ncreated by sync.(*WaitGroup).Go") + strings.Count(hub.Log(), "\ncreated by github.com/"); left > 20 && (!harness.Clustered || left > 55) {
		t.Errorf("%d goroutines are left", left)
	}
}
