//go:build interop

package interop_test

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

const (
	githubSecret = "interop-secret"
	githubTables = `
[plugins.github]
use = "webhook"
forge = "github"
secret = "` + githubSecret + `"
[plugins.short]
use = "shortener"
[limits]
enrich_timeout = "30s"
`
	ownPush = `{"ref":"refs/heads/main","before":"1111111111111111111111111111111111111111",
"after":"5eed5eed5eed5eed5eed5eed5eed5eed5eed5eed",
"repository":{"name":"widget","full_name":"acme/widget","fork":false,"owner":{"login":"acme","name":"acme"}},
"commits":[{"id":"5eed5eed5eed5eed5eed5eed5eed5eed5eed5eed","distinct":true,"message":"Oil the hinge",
"url":"https://git.test/acme/widget/commit/5eed5eed","author":{"name":"Ada","email":"ada@git.test"}}]}`
)

// githubPush returns a push of one commit: GitHub's own sample, where there are samples.
func githubPush(t *testing.T) []byte {
	t.Helper()
	samples := os.Getenv("FBIHUB_SAMPLES")
	if samples == "" {
		return []byte(ownPush)
	}
	body, err := os.ReadFile(filepath.Join(samples, "github", "push.json"))
	harness.Must(t, err)
	return body
}

func deliverGitHubPush(t *testing.T, hub *harness.Hub, body []byte) {
	t.Helper()
	signature := hmac.New(sha256.New, []byte(githubSecret))
	signature.Write(body)
	response := hub.Request(http.MethodPost, "/hooks/github", map[string]string{
		"Content-Type":        "application/json",
		"X-GitHub-Event":      "push",
		"X-GitHub-Delivery":   rand.Text(),
		"X-Hub-Signature-256": "sha256=" + hex.EncodeToString(signature.Sum(nil)),
	}, body)
	if response.Status/100 != 2 {
		t.Fatalf("the delivery got %d: %s", response.Status, response.Body)
	}
}
