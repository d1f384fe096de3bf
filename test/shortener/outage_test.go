package shortener_test

import (
	"fmt"
	"syscall"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func shortenerPID(t *testing.T, hub *harness.Hub) int {
	t.Helper()
	pid := hub.Plugin("short").PID
	// A signal to 0 would go to the test's own process group.
	if pid <= 0 {
		t.Fatal("the shortener is not running")
	}
	return pid
}

// burst publishes without waiting, and returns the events once all have come in order.
func burst(t *testing.T, hub *harness.Hub) []harness.Packet {
	t.Helper()
	subscriber, publisher := hub.Login("#commits"), hub.Login()
	// So many that a full wait for each would take longer than the harness's patience.
	const count = 200
	for index := range count {
		publisher.Send(`{"action":"publish","target":"#commits","data":{"url":"https://example.org/%d"}}`, index)
	}
	publisher.Publish("#commits", `{}`)
	events := make([]harness.Packet, count)
	for index := range events {
		events[index] = subscriber.Await("publish")
		harness.Contains(t, string(events[index].Data), fmt.Sprintf(`"https://example.org/%d"`, index))
	}
	return events
}

func TestEventsPassAFrozenShortener(t *testing.T) {
	hub := harness.StartHub(t, tables)
	before := shorten(t, hub, "#commits", "https://example.org/before")
	pid := shortenerPID(t, hub)
	harness.Must(t, syscall.Kill(pid, syscall.SIGSTOP))
	// A stopped process could not notice the hub's end. This fails if the hub has replaced it.
	thaw := func() { _ = syscall.Kill(pid, syscall.SIGCONT) }
	defer thaw()

	harness.SameJSON(t, burst(t, hub)[0].Data, `{"url":"https://example.org/0"}`)
	thaw()
	expectRedirect(t, hub, shorten(t, hub, "#commits", "https://example.org/after"))
	expectRedirect(t, hub, before)
}

func TestEventsPassAKilledShortener(t *testing.T) {
	hub := harness.StartHub(t, tables)
	before := shorten(t, hub, "#commits", "https://example.org/before")
	harness.Must(t, syscall.Kill(shortenerPID(t, hub), syscall.SIGKILL))

	burst(t, hub)
	expectRedirect(t, hub, shorten(t, hub, "#commits", "https://example.org/after"))
	expectRedirect(t, hub, before)
}
