package webhook_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func hashOf(number int) string { return fmt.Sprintf("%040x", number) }

// commitList counts from one number to another, in either direction.
func commitList(from, to int) string {
	var commits []string
	for number, step := from, max(-1, min(1, to-from)); ; number += step {
		if commits = append(commits, fmt.Sprintf(`{"id":%q,"message":"Step %d"}`, hashOf(number), number)); number == to {
			return "[" + strings.Join(commits, ",") + "]"
		}
	}
}

// askingHub has a token for an API of which only the given path is served.
func askingHub(t *testing.T, forge, path string, serve http.HandlerFunc) *harness.Hub {
	routes := http.NewServeMux()
	routes.Handle(path, serve)
	api := httptest.NewServer(routes)
	t.Cleanup(api.Close)
	return harness.StartHub(t, fmt.Sprintf("%sforge = %q\ntoken = 'token'\napi = %q\ninterval = '1s'", withSecret, forge, api.URL))
}

func TestGitLabIsAskedWhatAPushLeavesOut(t *testing.T) {
	t.Parallel()
	var refuse atomic.Bool
	hub := askingHub(t, "gitlab", "/projects/acme%2Fwidget/repository/commits", func(writer http.ResponseWriter, request *http.Request) {
		switch span := request.FormValue("ref_name"); {
		case refuse.Load():
			writer.WriteHeader(http.StatusForbidden)
		case span == hashOf(130)+".."+hashOf(500):
			_, _ = fmt.Fprint(writer, commitList(500, 500))
		case span != hashOf(500)+".."+hashOf(130):
			_, _ = fmt.Fprint(writer, "[]")
		case request.FormValue("page") == "2":
			_, _ = fmt.Fprint(writer, commitList(30, 1))
		default:
			writer.Header().Set("X-Next-Page", "2")
			_, _ = fmt.Fprint(writer, commitList(130, 31))
		}
	})
	send := func(before, after, total int, commits string) {
		t.Helper()
		body := fmt.Sprintf(`{"object_kind":"push","ref":"refs/heads/main","before":%q,"after":%q,"total_commits_count":%d,"commits":%s,
			"project":{"path_with_namespace":"acme/widget"}}`, hashOf(before), hashOf(after), total, commits)
		expect(t, hub.Request(http.MethodPost, hookPath, map[string]string{"X-Gitlab-Token": hookSecret}, []byte(body)), http.StatusOK, "published")
	}
	send(500, 130, 130, commitList(111, 130))
	send(130, 131, 1, commitList(131, 131))
	refuse.Store(true)
	send(131, 160, 29, commitList(141, 160))

	commits, events := hub.History("#commits"), hub.History("#forge")
	if whole := string(commits[0].Data); strings.Count(whole, `"Step `) != 130 || strings.Contains(whole, "truncated") ||
		strings.Index(whole, `"Step 1"`) > strings.Index(whole, `"Step 130"`) {
		t.Errorf("the list is not whole and in order: %.500s", whole)
	}
	harness.Contains(t, string(commits[2].Data), `"total":29`)
	if len(events) != 1 || !strings.Contains(string(events[0].Data), `"forced"`) {
		t.Errorf("only the first push was forced, but #forge holds %v", events)
	}
	hub.WaitHealth("github", false, "asking about a push: the token lacks the scope read_api")
}

func TestGitHubIsAskedForTheTotal(t *testing.T) {
	t.Parallel()
	hub := askingHub(t, "github", "/repos/acme/widget/compare/"+hashOf(9000)+"..."+hashOf(2048), func(writer http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprint(writer, `{"total_commits":3000}`)
	})
	body := fmt.Sprintf(`{"ref":"refs/heads/main","before":%q,"after":%q,"commits":%s,"repository":{"full_name":"acme/widget"}}`,
		hashOf(9000), hashOf(2048), commitList(1, 2048))
	expect(t, deliver(hub, "push", "long", body), http.StatusOK, "published")
	harness.Contains(t, string(hub.History("#commits")[0].Data), `"total":3000`)
}

func TestADeliveryDoesNotWaitForASilentAPI(t *testing.T) {
	t.Parallel()
	var asked atomic.Int32
	hub := askingHub(t, "gitea", "/repos/acme/widget/commits", func(_ http.ResponseWriter, request *http.Request) {
		asked.Add(1)
		<-request.Context().Done()
	})
	for number := 2; number <= 3; number++ {
		body := fmt.Sprintf(`{"ref":"refs/heads/main","before":%q,"after":%q,"total_commits":9,"commits":%s,"repository":{"full_name":"acme/widget"}}`,
			hashOf(number-1), hashOf(number), commitList(number, number))
		signature := hmac.New(sha256.New, []byte(hookSecret))
		signature.Write([]byte(body))
		header := map[string]string{"X-Gitea-Event": "push", "X-Gitea-Signature": fmt.Sprintf("%x", signature.Sum(nil))}
		expect(t, hub.Request(http.MethodPost, hookPath, header, []byte(body)), http.StatusOK, "published")
	}
	if asked.Load() != 1 {
		t.Errorf("the API was asked %d times", asked.Load())
	}
}
