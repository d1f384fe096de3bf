package irc_test

import (
	"crypto/tls"
	"encoding/pem"
	"net/http/httptest"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func TestTLSIsTheDefaultAndIsVerified(t *testing.T) {
	t.Parallel()
	// httptest has a self-signed certificate for 127.0.0.1.
	donor := httptest.NewTLSServer(nil)
	donor.Close()
	server := irctest.NewServer(t)
	server.TLS = &tls.Config{Certificates: donor.TLS.Certificates}
	server.Start()

	hub := harness.StartHub(t, plugin+network(1, server, "")+channel("#dev"))
	push(hub, "private")
	irctest.WaitHealth(t, hub, false, "certificate")
	if received := server.Received(); len(received) > 0 {
		t.Fatalf("an untrusted server received %q", received)
	}
	if runtime.GOOS == "darwin" {
		return // its verifier ignores SSL_CERT_FILE
	}

	hub.Stop()
	authority := filepath.Join(hub.Directory, "authority.pem")
	harness.WriteFile(t, authority, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw})))
	hub.Environment = []string{"SSL_CERT_FILE=" + authority}
	hub.Start()
	expectSubjects(t, server, "#dev", "private")
}
