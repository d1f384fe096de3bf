package webhook_test

import (
	"net/http"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func run(t *testing.T, hub *harness.Hub, arguments ...string) string {
	t.Helper()
	output, code := hub.Run(arguments...)
	if code != 0 {
		t.Fatalf("%s exited with %d: %s", arguments, code, output)
	}
	return output
}

func TestMadeSecretIsKept(t *testing.T) {
	hub := harness.StartHub(t, withoutSecret)
	shown := run(t, hub, "hook", "show")
	harness.Contains(t, shown, hub.URL(hookPath))
	secret := regexp.MustCompile(`\b[A-Z2-7]{26,}\b`).FindString(shown)
	if secret == "" {
		t.Fatalf("no secret in %q", shown)
	}
	hub.Kill()
	log := hub.Log()
	hub.Start()

	body := push("a")
	expect(t, hub.Request(http.MethodPost, hookPath, headers("", "push", "1", body), []byte(body)), 401, "bad signature")
	expect(t, hub.Request(http.MethodPost, hookPath, headers(secret, "push", "1", body), []byte(body)), 200, "published")
	hub.Stop()
	if strings.Contains(log+hub.Log(), secret) {
		t.Error("the secret is in the log")
	}
}

func TestEmptySecretIsRefused(t *testing.T) {
	output, code := harness.NewHub(t, withoutSecret+"secret = ''").Run("check")
	if code == 0 {
		t.Error("check passed")
	}
	harness.Contains(t, output, "plugins.github.secret", "must not be empty")
}

func TestHookSend(t *testing.T) {
	hub := harness.StartHub(t, withoutSecret)
	file := filepath.Join(hub.Directory, "push.json")
	harness.WriteFile(t, file, push("a"))
	harness.Contains(t, run(t, hub, "hook", "send", file, "--event", "issues"), "ignored: issues event")
	harness.Contains(t, run(t, hub, "hook", "send", file, "--plugin", "github"), "published as seq 1")
	expectAnnounced(t, hub, "[[a]]")
	harness.Contains(t, run(t, hub, "hook", "send"), "published as seq 2")
	harness.Contains(t, run(t, hub, "hook", "send"), "published as seq 3")
}
