package webhook_test

import (
	"fmt"
	"net/http"
	"sync"
	"testing"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestTwoReportsAtOnceAcrossHubs(t *testing.T) {
	t.Parallel()
	hubs := harness.StartHubs(t, withSecret+harness.ClusterTable(natstest.Start(t, "").Address), "a", "b")
	// atOnce gives each hub one event and its body.
	atOnce := func(id string, reports ...[2]string) {
		t.Helper()
		var group sync.WaitGroup
		for index, report := range reports {
			group.Go(func() {
				event, body := report[0], report[1]
				response, err := hubs[index].Try(http.MethodPost, hookPath, headers(hookSecret, event, id+event, body), []byte(body))
				if response.Status != http.StatusOK {
					t.Errorf("%s %s gave %d %q, %v", event, id, response.Status, response.Body, err)
				}
			})
		}
		group.Wait()
	}
	const rounds = 10
	for round := range rounds {
		for kind, folder := range map[string]string{"tag": "tags", "branch": "heads"} {
			name := fmt.Sprint(kind, round)
			bare := fmt.Sprintf(`{%s,"ref":%q,"ref_type":%q}`, repository, name, kind)
			pushed := func(before, after string) [2]string {
				return [2]string{"push", fmt.Sprintf(`{%s,"ref":"refs/%s/%s","before":%q,"after":%q}`, repository, folder, name, before, after)}
			}
			atOnce(name+" made", pushed("00", "aa"), [2]string{"create", bare})
			atOnce(name+" gone", [2]string{"delete", bare}, pushed("aa", "00"))
		}
	}
	// A forge that tries again may reach both hubs with one delivery.
	atOnce("retried", [2]string{"push", push("a", "b")}, [2]string{"push", push("a", "b")})
	for _, hub := range hubs {
		if got := len(hub.History("#forge")); got != 4*rounds {
			t.Errorf("#forge has %d events on %s, want %d", got, hub.Name, 4*rounds)
		}
		expectAnnounced(t, hub, "[[a b]]")
	}
}
