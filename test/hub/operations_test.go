package hub_test

import (
	"crypto/tls"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

const adminTables = "[accounts.boss]\nsecret = \"boss-secret\"\nadmin = true\n[plugins.github]\nuse = \"webhook\"\nforge = \"github\"\n"

func TestMetricsAreForAdmins(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, adminTables)
	hub.Login("#commits").Publish("#commits", "1")
	scrape := func(login string) harness.Response {
		return hub.Request(http.MethodGet, "/metrics", map[string]string{"Authorization": "Basic " + base64.StdEncoding.EncodeToString([]byte(login))}, nil)
	}
	if wrong, plain := scrape("boss:guess").Status, scrape(harness.Account+":"+harness.Secret).Status; wrong != 401 || plain != 403 {
		t.Errorf("a wrong secret got %d, and an ordinary account %d", wrong, plain)
	}
	metrics := scrape("boss:boss-secret").Body
	harness.Contains(t, metrics, "fbihub_events_published_total 1\n", `fbihub_plugin_up{plugin="github"} 1`, `fbihub_channel_seq{channel="#commits"} 1`)
	for line := range strings.Lines(metrics) {
		if !strings.HasPrefix(line, "fbihub_") && line[0] != '#' || strings.Contains(line, "secret") {
			t.Errorf("the metrics hold %q", line)
		}
	}
}

func TestTheConsoleActsOnlyForItsOwnPageAndAnAdmin(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, adminTables)
	post := func(path, cookie, origin, kind, body string) harness.Response {
		return hub.Request(http.MethodPost, "/console/"+path, map[string]string{"Cookie": cookie, "Origin": origin, "Content-Type": kind}, []byte(body))
	}
	const asJSON, restart = "application/json", `{"plugin":"github"}`
	own := hub.URL("")
	logIn := func(body string) string {
		cookie, _, _ := strings.Cut(post("login", "", own, asJSON, body).Header.Get("Set-Cookie"), ";")
		return cookie
	}
	link, _ := hub.Run("console")
	_, ticket, _ := strings.Cut(strings.TrimSpace(link), "#ticket=")
	admin, again := logIn(`{"ticket":"`+ticket+`"}`), logIn(`{"ticket":"`+ticket+`"}`)
	member := logIn(`{"user":"tester","secret":"tester-secret"}`)
	if admin == "" || again != "" || member == "" {
		t.Fatalf("the cookies are %q, %q and %q", admin, again, member)
	}
	for name, refused := range map[string]harness.Response{
		"a guest":             post("restart", "", own, asJSON, restart),
		"a member":            post("restart", member, own, asJSON, restart),
		"another site":        post("restart", admin, "https://other.test", asJSON, restart),
		"a form":              post("restart", admin, "", "text/plain", restart),
		"a login from afar":   post("login", "", "https://other.test", asJSON, `{"user":"boss","secret":"boss-secret"}`),
		"another site's feed": hub.Request(http.MethodGet, "/console/fbi", map[string]string{"Cookie": admin, "Origin": "https://other.test"}, nil),
	} {
		if refused.Status != http.StatusForbidden && refused.Status != http.StatusBadRequest {
			t.Errorf("%s got %d", name, refused.Status)
		}
	}

	post("restart", admin, own, asJSON, restart)
	hub.Request(http.MethodPost, "/hooks/github", nil, []byte("{}"))
	hub.Request(http.MethodPost, "/hooks/gihtub", nil, nil)
	hub.Run("hook", "send")
	overview := func() string {
		return hub.Request(http.MethodGet, "/console/admin", map[string]string{"Cookie": admin}, nil).Body
	}
	harness.Eventually(t, "the delivery", func() bool { return strings.Contains(overview(), `"outcome":"published as seq 1`) })
	harness.Contains(t, overview(), `"restarts":1`, `"status":401`, `"plugin":"gihtub","status":404`, "the plugin has stopped", hub.URL("/hooks/github"))
	post("logout", admin, own, asJSON, "")
	harness.Contains(t, overview(), "for admins")
}

func TestHTTPSTakesUpARenewedCertificateAndLogsAreJSON(t *testing.T) {
	t.Parallel()
	other := harness.StartHub(t, "")
	hub := harness.NewHub(t, adminTables)
	config, err := os.ReadFile(hub.ConfigPath())
	harness.Must(t, err)
	harness.WriteFile(t, hub.ConfigPath(), strings.Replace(string(config), "[http]", "[http]\ntls = true", 1))
	hub.Process = harness.Spawn(t, hub.Command(t.Context(), "serve", "--log-format", "json"))
	hub.WaitLog(`"msg":"running"`)
	expect(t, hub, []string{"hook", "send"}, 0, "https://", "seq 1")

	served := func(address string) string {
		socket, err := tls.Dial("tcp", address, &tls.Config{InsecureSkipVerify: true})
		harness.Must(t, err)
		defer func() { _ = socket.Close() }()
		return string(socket.ConnectionState().PeerCertificates[0].Raw)
	}
	renewed := served(other.TLSAddress)
	for _, name := range []string{"key.pem", "cert.pem"} {
		if served(hub.HTTPAddress) == renewed {
			t.Fatal("the certificate has changed too soon")
		}
		harness.Must(t, os.Rename(filepath.Join(other.Directory, "data", name), filepath.Join(hub.Directory, "data", name)))
	}
	harness.Eventually(t, "the new certificate", func() bool { return served(hub.HTTPAddress) == renewed })
	hub.Stop()
	for line := range strings.Lines(hub.Log()) {
		if !json.Valid([]byte(line)) {
			t.Errorf("the log holds %q", line)
		}
	}
}
