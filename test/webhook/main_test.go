package webhook_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

const (
	hookPath   = "/hooks/github"
	hookSecret = "hook-secret"

	withoutSecret = "[plugins.github]\nuse = 'webhook'\n"
	withSecret    = withoutSecret + "secret = '" + hookSecret + "'\n"
)

// headers signs a body as GitHub does, with none of the plugin's code.
func headers(secret, event, id, body string) map[string]string {
	digest := hmac.New(sha256.New, []byte(secret))
	digest.Write([]byte(body))
	return map[string]string{
		"Content-Type":        "application/json",
		"X-GitHub-Event":      event,
		"X-GitHub-Delivery":   id,
		"X-Hub-Signature-256": fmt.Sprintf("sha256=%x", digest.Sum(nil)),
	}
}

func deliver(hub *harness.Hub, event, id, body string) harness.Response {
	return hub.Request(http.MethodPost, hookPath, headers(hookSecret, event, id, body), []byte(body))
}

func push(hashes ...string) string {
	commits := make([]string, len(hashes))
	for index, hash := range hashes {
		commits[index] = fmt.Sprintf(`{"id":%q,"message":"a + b & c"}`, hash)
	}
	return pushOf(commits)
}

func pushOf(commits []string) string {
	return `{"ref":"refs/heads/fix/login","repository":{"name":"widget","owner":{"login":"acme"}},"commits":[` + strings.Join(commits, ",") + `]}`
}

func expect(t *testing.T, response harness.Response, status int, text string) {
	t.Helper()
	if response.Status != status || !strings.Contains(response.Body, text) {
		t.Fatalf("got %d %q, want %d %q", response.Status, response.Body, status, text)
	}
}

// announced returns the hashes in the history of #commits, as in "[[a b] [c]]".
func announced(t *testing.T, hub *harness.Hub) string {
	t.Helper()
	var events [][]string
	for _, event := range hub.History("#commits") {
		var commits []struct{ Commit string }
		harness.Must(t, json.Unmarshal(event.Data, &commits))
		var hashes []string
		for _, commit := range commits {
			hashes = append(hashes, commit.Commit)
		}
		events = append(events, hashes)
	}
	return fmt.Sprint(events)
}

func expectAnnounced(t *testing.T, hub *harness.Hub, want string) {
	t.Helper()
	if got := announced(t, hub); got != want {
		t.Fatalf("#commits holds %.500s, want %.500s", got, want)
	}
}
