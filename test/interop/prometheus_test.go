//go:build interop

package interop_test

import (
	"encoding/base64"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestPromtoolTakesTheAlertRulesAndTheMetrics(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, `[accounts.boss]
secret = "boss-secret"
admin = true
[plugins.onward]
use = "forward"
targets = [{ name = "ci", url = "http://`+harness.FreeAddress(t)+`/", secret = "whsec_`+base64.StdEncoding.EncodeToString(make([]byte, 32))+`", channels = ["#commits"] }]
`)
	login := map[string]string{"Authorization": "Basic " + base64.StdEncoding.EncodeToString([]byte("boss:boss-secret"))}
	scrape := hub.Request(http.MethodGet, "/metrics", login, nil).Body
	for _, arguments := range []string{"check rules alerts.yml", "test rules alerts_test.yml", "check metrics"} {
		command := exec.CommandContext(t.Context(), harness.InCheckout(t, "bin/tools/promtool"), strings.Fields(arguments)...)
		command.Dir, command.Stdin = harness.InCheckout(t, "packaging/prometheus"), strings.NewReader(scrape)
		if output, err := command.CombinedOutput(); err != nil {
			t.Errorf("promtool %s: %v\n%s", arguments, err, output)
		}
	}
	rules, err := os.ReadFile(harness.InCheckout(t, "packaging/prometheus/alerts.yml"))
	harness.Must(t, err)
	for _, name := range regexp.MustCompile(`fbihub_\w+`).FindAllString(string(rules), -1) {
		harness.Contains(t, scrape, "# TYPE "+name+" ")
	}
}
