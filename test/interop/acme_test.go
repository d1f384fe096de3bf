//go:build interop

package interop_test

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
	"github.com/fbihub/fbihub/internal/trust"
	"github.com/fbihub/fbihub/internal/web"
	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

const acmeHost = "hub.example.test"

type pebble struct {
	*harness.Process
	table string
	roots *x509.CertPool
}

// startPebble runs an authority that looks for every name at the given address, and whose certificates last so many seconds.
func startPebble(t *testing.T, hubAddress string, seconds int) pebble {
	t.Helper()
	directory, address, management, names := t.TempDir(), harness.FreeAddress(t), harness.FreeAddress(t), harness.FreeAddressWithUDP(t)
	own, config := irctest.NewCertificate(t, directory, "pebble"), filepath.Join(directory, "pebble.json")
	_, port, _ := net.SplitHostPort(hubAddress)
	harness.WriteFile(t, config, fmt.Sprintf(`{"pebble":{"listenAddress":%q,"managementListenAddress":%q,"certificate":%q,"privateKey":%q,
		"httpPort":%s,"tlsPort":%[5]s,"certificateValidityPeriod":%d}}`, address, management, own.Path, own.KeyPath, port, seconds))
	harness.Spawn(t, exec.Command("pebble-challtestsrv", "-dns01", names, "-management", harness.FreeAddress(t),
		"-http01", "", "-https01", "", "-tlsalpn01", "", "-defaultIPv4", "127.0.0.1", "-defaultIPv6", ""))
	command := exec.Command("pebble", "-config", config, "-dnsserver", names)
	command.Env = []string{"PEBBLE_VA_NOSLEEP=1", "PEBBLE_WFE_NONCEREJECT=0"}
	authority := pebble{harness.Spawn(t, command), fmt.Sprintf("[tls]\nacme = { email = 'ops@example.test', directory = 'https://%s/dir', ca_file = %q }\n", address, own.Path), x509.NewCertPool()}
	secure, err := trust.Only(own.Path)
	harness.Must(t, err)
	client := &http.Client{Transport: &http.Transport{TLSClientConfig: secure, DisableKeepAlives: true}}
	harness.Eventually(t, "Pebble's root and its name server", func() bool {
		resolver, err := net.Dial("tcp", names)
		if err != nil || resolver.Close() != nil {
			return false
		}
		root, err := web.Do(t.Context(), client, http.MethodGet, "https://"+management+"/roots/0", nil, nil)
		return err == nil && authority.roots.AppendCertsFromPEM(root.Body)
	})
	return authority
}

func (authority pebble) launch(t *testing.T, hub *harness.Hub, https bool, tables string) {
	t.Helper()
	harness.WriteFile(t, hub.ConfigPath(), fmt.Sprintf("name = %q\n[http]\naddress = %q\npublic_url = 'https://%s'\ntls = %v\n[listen.fbi]\naddress = %q\ntls_address = %q\n%s%s",
		hub.Name, hub.HTTPAddress, acmeHost, https, hub.FBIAddress, hub.TLSAddress, authority.table, tables))
	hub.Launch()
}

// serial is that of a port's certificate, or "" unless the authority has signed it. It may have expired.
func (authority pebble) serial(address string) string {
	connection, err := tls.Dial("tcp", address, &tls.Config{InsecureSkipVerify: true})
	if err != nil {
		return ""
	}
	defer func() { _ = connection.Close() }()
	chain, intermediates := connection.ConnectionState().PeerCertificates, x509.NewCertPool()
	intermediates.AddCert(chain[len(chain)-1])
	if _, err := chain[0].Verify(x509.VerifyOptions{DNSName: acmeHost, Roots: authority.roots, Intermediates: intermediates, CurrentTime: chain[0].NotBefore}); err != nil {
		return ""
	}
	return chain[0].SerialNumber.String()
}

func (authority pebble) await(t *testing.T, address, otherThan string) (serial string) {
	t.Helper()
	harness.Eventually(t, "a new certificate on "+address, func() bool {
		serial = authority.serial(address)
		return serial != "" && serial != otherThan
	})
	return serial
}

func awaitStatus(t *testing.T, hub *harness.Hub, part string) (status string) {
	t.Helper()
	harness.Eventually(t, "the status to say "+part, func() bool {
		status, _ = hub.Run("status")
		return strings.Contains(status, part)
	})
	return status
}

func TestACertificateIsGotRenewedAndKept(t *testing.T) {
	t.Parallel()
	hub := harness.NewHub(t, "")
	authority := startPebble(t, hub.HTTPAddress, 6)
	authority.launch(t, hub, true, "")
	authority.await(t, hub.TLSAddress, authority.await(t, hub.HTTPAddress, ""))

	authority.Kill()
	harness.Contains(t, awaitStatus(t, hub, "connection refused"), acmeHost+": certificate until", "cannot get a new one")
	last := authority.await(t, hub.HTTPAddress, "")
	hub.Stop()
	hub.Launch()
	if got := authority.await(t, hub.HTTPAddress, ""); got != last {
		t.Errorf("after a restart the certificate is %s, not %s", got, last)
	}
	if strings.Contains(hub.Log(), "PRIVATE KEY") {
		t.Error("a key is in the log")
	}
}

func TestAnyHubOfAClusterAnswersTheAuthority(t *testing.T) {
	t.Parallel()
	for _, https := range []bool{true, false} {
		t.Run(fmt.Sprintf("https=%v", https), func(t *testing.T) {
			t.Parallel()
			cluster := harness.ClusterTable(natstest.Start(t, "").Address)
			front, back := harness.NewNamedHub(t, "front", ""), harness.NewNamedHub(t, "back", "")
			authority := startPebble(t, front.HTTPAddress, 3600)
			// The hub that the authority reaches does not trust it, so the other must order.
			cutOff := authority
			cutOff.table = strings.Replace(authority.table, ", ca_file", " } #", 1)
			cutOff.launch(t, front, https, cluster)
			harness.Contains(t, awaitStatus(t, front, "cannot get a new one"), "no certificate yet", "unknown authority")
			authority.launch(t, back, https, cluster)
			if serial := authority.await(t, back.TLSAddress, ""); authority.await(t, front.TLSAddress, "") != serial {
				t.Error("the hubs have two certificates")
			}
		})
	}
}

func TestAHubThatTheAuthorityCannotReachSaysSo(t *testing.T) {
	t.Parallel()
	hub := harness.NewHub(t, "")
	startPebble(t, harness.FreeAddress(t), 3600).launch(t, hub, true, "")
	harness.Contains(t, awaitStatus(t, hub, "cannot get a new one"), "no certificate yet", "port 443 of "+acmeHost)
	hub.WaitLog("next_try_in=2m0s")
}
