//go:build linux

package hub_test

import (
	"bufio"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

const (
	restartTables = "[plugins.github]\nuse = \"webhook\"\nforge = \"github\"\n"
	headerWait    = 10 * time.Second
)

func mustRestart(t *testing.T, hub *harness.Hub, arguments ...string) {
	t.Helper()
	if output, code := hub.Run(append([]string{"restart"}, arguments...)...); code != 0 || hub.Exited() {
		t.Fatalf("restart exited with %d: %s", code, output)
	}
}

func expectRefusedRestart(t *testing.T, hub *harness.Hub, reason string) {
	t.Helper()
	before := hub.Plugin("github").PID
	output, code := hub.Run("restart")
	harness.Contains(t, output, "not restarted", reason)
	if after := hub.Plugin("github").PID; code != 1 || after != before {
		t.Fatalf("restart exited with %d, and the plugin went from process %d to %d", code, before, after)
	}
}

func replaceInConfig(t *testing.T, hub *harness.Hub, old, replacement string) {
	t.Helper()
	text, err := os.ReadFile(hub.ConfigPath())
	harness.Must(t, err)
	harness.WriteFile(t, hub.ConfigPath(), strings.Replace(string(text), old, replacement, 1))
}

// askHealth makes a request on a connection of the test's own, so that nothing retries it.
func askHealth(connection net.Conn) (closes bool, _ error) {
	if _, err := io.WriteString(connection, "GET /healthz HTTP/1.1\r\nHost: hub\r\n\r\n"); err != nil {
		return false, err
	}
	response, err := http.ReadResponse(bufio.NewReader(connection), nil)
	if err != nil {
		return false, err
	}
	defer func() { _ = response.Body.Close() }()
	if body, _ := io.ReadAll(response.Body); string(body) != "ok\n" {
		return false, fmt.Errorf("the answer was %q", body)
	}
	return response.Close, nil
}

func TestRestartKeepsIdleAndUnreadConnections(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, restartTables)
	dial := func() net.Conn {
		connection, err := net.Dial("tcp", hub.HTTPAddress)
		harness.Must(t, err)
		t.Cleanup(func() { _ = connection.Close() })
		return connection
	}
	idle, kept := dial(), 0
	harness.Eventually(t, "two restarts that are quicker than the wait for a header", func() bool {
		began, unread := time.Now(), dial()
		_, err := askHealth(idle)
		harness.Must(t, err)
		mustRestart(t, hub)
		for _, connection := range []net.Conn{idle, unread} {
			// On a busy machine a restart can take so long that the hub rightly hangs up.
			if _, err := askHealth(connection); err != nil && time.Since(began) >= headerWait {
				idle = dial()
				return false
			} else if err != nil {
				t.Fatal(err)
			}
		}
		kept++
		return kept == 2
	})
	hub.Stop()
	if _, err := os.Stat(filepath.Join(hub.Directory, "data", "control.sock")); err == nil {
		t.Error("the stop left the control socket")
	}
}

func TestRestartDropsNoRequestOverTLS(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, restartTables)
	replaceInConfig(t, hub, "[http]\n", "[http]\ntls = true\n")
	mustRestart(t, hub)
	failure := make(chan error, 1)
	go func() {
		var err error
		for err == nil && t.Context().Err() == nil {
			var connection net.Conn
			if connection, err = tls.Dial("tcp", hub.HTTPAddress, &tls.Config{InsecureSkipVerify: true}); err != nil {
				break
			}
			for closes := false; err == nil && !closes; {
				closes, err = askHealth(connection)
			}
			_ = connection.Close()
		}
		failure <- err
	}()
	for range 3 {
		mustRestart(t, hub)
	}
	if len(failure) > 0 {
		t.Fatal(<-failure)
	}
}

func TestRestartAppliesAddresses(t *testing.T) {
	t.Parallel()
	hub := harness.NewHub(t, restartTables)
	hub.FBIAddress = "127.0.0.1:0"
	hub.Configure(restartTables)
	hub.Start()
	status, _ := hub.Run("status")
	_, chosen, _ := strings.Cut(status, "  FBI  ")
	chosen = strings.Fields(chosen)[0]

	closed := []string{hub.HTTPAddress, hub.TLSAddress}
	hub.Name, hub.HTTPAddress, hub.TLSAddress = "renamed.test", harness.FreeAddress(t), ""
	hub.Configure(restartTables)
	mustRestart(t, hub)
	status, _ = hub.Run("status")
	harness.Contains(t, status, "$renamed.test is ready", chosen, hub.HTTPAddress)
	hub.WaitHTTP("/readyz")
	for _, address := range closed {
		if connection, err := net.Dial("tcp", address); err == nil {
			_ = connection.Close()
			t.Errorf("%s is still open", address)
		}
	}

	replaceInConfig(t, hub, "[http]\n", "data_dir = \"moved\"\n[http]\n")
	output, _ := hub.Run("restart")
	harness.Contains(t, output, "no hub is running", "--data-dir")
	mustRestart(t, hub, "--data-dir", "data")
	mustRestart(t, hub)
}

func TestRestartIsRefusedForWhatWouldNotStart(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, restartTables)
	for tables, reason := range map[string]string{
		"colour = 1\n": "plugins.github.colour",
		"[tls]\ncert = \"config.toml\"\nkey = \"config.toml\"\n": "tls",
	} {
		hub.Configure(restartTables + tables)
		expectRefusedRestart(t, hub, reason)
	}
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	harness.Must(t, err)
	defer func() { _ = taken.Close() }()
	hub.FBIAddress = taken.Addr().String()
	hub.Configure(restartTables)
	expectRefusedRestart(t, hub, "cannot listen on "+hub.FBIAddress)
	hub.WaitHTTP("/readyz")
}

func TestRestartNeedsNoneOfTheConfigsVariables(t *testing.T) {
	t.Parallel()
	hub := harness.NewHub(t, restartTables+"secret = \"${HOOK_SECRET}\"\n")
	hub.Environment = []string{"HOOK_SECRET=known-to-the-hub-alone"}
	hub.Start()
	hub.Environment = nil
	mustRestart(t, hub)
}

func TestRestartInACluster(t *testing.T) {
	t.Parallel()
	hubs := harness.StartHubs(t, harness.ClusterTable(natstest.Start(t, "").Address)+restartTables, "one.test", "two.test")
	mustRestart(t, hubs[0])
	mustRestart(t, hubs[0])
	subscriber := hubs[0].Login("#news")
	hubs[1].Login().Publish("#news", `"back"`)
	harness.SameJSON(t, subscriber.Await("publish").Data, `"back"`)
}
