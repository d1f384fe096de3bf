package mailinglist_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

const (
	password = "sesame-7391"
	login    = "password = \"" + password + "\"\n"
	plain    = "tls = false\n"
	polling  = "interval = \"50ms\"\n"
)

func tables(address, keys string) string {
	return fmt.Sprintf("[plugins.lists]\nuse = \"mailinglist\"\naddress = %q\nuser = \"bot\"\n"+
		"projects = { \"Dev.lists.example.org\" = \"widget\" }\n%s\n", address, keys)
}

func post(subject string) string {
	return fmt.Sprintf("List-Id: <dev.lists.example.org>\r\nFrom: Ada <ada@a.test>\r\nMessage-ID: <%s@a.test>\r\nSubject: %[1]s\r\n\r\nBody\r\n", subject)
}

func waitHealth(t *testing.T, hub *harness.Hub, healthy bool, part string) {
	t.Helper()
	harness.Eventually(t, "a status with "+part, func() bool {
		status := hub.Plugin("lists")
		return status.Healthy == healthy && strings.Contains(status.Detail, part)
	})
}

func watch(t *testing.T, server *server, keys string) *harness.Hub {
	t.Helper()
	hub := harness.StartHub(t, tables(server.address, keys))
	waitHealth(t, hub, true, "watching")
	return hub
}

// expectHistory waits for the last subject, and then wants just these.
func expectHistory(t *testing.T, hub *harness.Hub, want ...string) {
	t.Helper()
	var got []string
	harness.Eventually(t, "the post "+want[len(want)-1], func() bool {
		got = nil
		for _, event := range hub.History("#mailinglist") {
			got = append(got, subjects(t, event)...)
		}
		return slices.Contains(got, want[len(want)-1])
	})
	if !slices.Equal(got, want) {
		t.Fatalf("announced %q, want %q", got, want)
	}
}

func subjects(t *testing.T, event harness.Packet) (subjects []string) {
	t.Helper()
	var posts []struct{ Subject string }
	harness.Must(t, json.Unmarshal(event.Data, &posts))
	for _, post := range posts {
		subjects = append(subjects, post.Subject)
	}
	return subjects
}

func expectNoSecret(t *testing.T, hub *harness.Hub) {
	t.Helper()
	if status, _ := hub.Run("status", "--json"); strings.Contains(status+hub.Log(), "sesame") {
		t.Fatalf("a secret shows in the log or in %s", status)
	}
}
