package mailinglist_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestSilentServerIsNoticed(t *testing.T) {
	t.Parallel()
	server := startServer(t)
	hub := watch(t, server, plain+login+polling+`timeout = "500ms"`)
	server.silent.Store(true)
	server.deliver(post("meanwhile"))
	waitHealth(t, hub, false, "connecting: no answer within 500ms")
	server.silent.Store(false)
	expectHistory(t, hub, "meanwhile")
	waitHealth(t, hub, true, "watching")
}

func TestNoFallbackToPlainText(t *testing.T) {
	t.Parallel()
	for keys, want := range map[string]string{"starttls = true": "STARTTLS", "": "does not speak TLS"} {
		server := startServer(t)
		waitHealth(t, harness.StartHub(t, tables(server.address, login+keys)), false, want)
		if server.logins.Load() != 0 {
			t.Errorf("the password went in plain text with %q", keys)
		}
	}
}

func TestRotatedRefreshTokenOutlivesACrash(t *testing.T) {
	t.Parallel()
	server := startServer(t)
	var generation atomic.Int32
	issuer := httptest.NewServer(http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
		writer.Header().Set("Content-Type", "application/json")
		if token := request.FormValue("refresh_token"); token != fmt.Sprint("sesame-", generation.Load()) {
			writer.WriteHeader(http.StatusBadRequest)
			_, _ = fmt.Fprintf(writer, `{"error":"invalid_grant","error_description":%q}`, token)
			return
		}
		next := generation.Add(1)
		server.token.Store(fmt.Sprint("sesame-access-", next))
		_, _ = fmt.Fprintf(writer, `{"access_token":"sesame-access-%d","refresh_token":"sesame-%[1]d","expires_in":3600}`, next)
	}))
	t.Cleanup(issuer.Close)
	keys := func(token string) string {
		return fmt.Sprintf(plain+polling+`oauth = { token_url = %q, client_id = "hub", client_secret = "sesame", refresh_token = %q }`, issuer.URL, token)
	}
	hub := watch(t, server, keys("sesame-0"))
	hub.Kill()
	server.deliver(post("one"))
	hub.Start()
	expectHistory(t, hub, "one")

	hub.Stop()
	generation.Store(100) // the grant is revoked, and the operator gets another
	hub.Start()
	waitHealth(t, hub, false, "invalid_grant")
	expectNoSecret(t, hub)
	hub.Reconfigure(tables(server.address, keys("sesame-100")))
	server.deliver(post("two"))
	expectHistory(t, hub, "one", "two")
}

func TestCheckNamesEveryMistake(t *testing.T) {
	t.Parallel()
	output, code := harness.NewHub(t, tables("127.0.0.1", login+`timeout = "0s"
ca_file = "missing.pem"
archive_hosts = ["https://a.test"]
archive_urls = { "dev.lists.example.org" = "https://other.test/" }
oauth = { token_url = "ftp://127.0.0.1/" }`)).Run("check")
	harness.Contains(t, output, "address", "timeout", "ca_file", "archive_hosts[0]", "{message_id}", "own domain", "token_url", "either a password")
	if code == 0 {
		t.Error("check passed")
	}
}
