package storage_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

func storePath(hub *harness.Hub) string { return filepath.Join(hub.Directory, "data", "fbihub.db") }

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	harness.Must(t, err)
	return string(content)
}

func same[Value comparable](t *testing.T, got, want Value) {
	t.Helper()
	if got != want {
		t.Fatalf("got %.300s, want %.300s", fmt.Sprint(got), fmt.Sprint(want))
	}
}

// run wants an exit code, and output that holds the parts.
func run(t *testing.T, hub *harness.Hub, command string, want int, parts ...string) string {
	t.Helper()
	output, code := hub.Run(strings.Fields(command)...)
	if code != want || strings.Contains(output, "goroutine") {
		t.Fatalf("%s exited with %d, want %d: %.2000s", command, code, want, output)
	}
	harness.Contains(t, output, parts...)
	return output
}

func epoch(hub *harness.Hub) string {
	client := hub.Login()
	client.Send(`{"action":"subscribe","channels":["#commits"],"last":0}`)
	return client.Expect("subscribe").Epoch
}

// push delivers one commit as GitHub does.
func push(hub *harness.Hub, secret, delivery, commit string) harness.Response {
	body := fmt.Appendf(nil, `{"ref":"refs/heads/main","repository":{"name":"widget","owner":{"login":"acme"}},
		"commits":[{"id":%[1]q,"message":%[1]q,"url":"https://git.example.org/%[1]s"}]}`, commit)
	digest := hmac.New(sha256.New, []byte(secret))
	digest.Write(body)
	return hub.Request(http.MethodPost, "/hooks/github", map[string]string{
		"Content-Type": "application/json", "X-GitHub-Event": "push", "X-GitHub-Delivery": delivery,
		"X-Hub-Signature-256": fmt.Sprintf("sha256=%x", digest.Sum(nil)),
	}, body)
}

func text(size int) string { return `"` + strings.Repeat("x", size) + `"` }
