package plugins_test

import (
	"fmt"
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

const allowAll = `allow = { subscribe = ["*"], publish = ["*"] }` + "\n"

// probeTable returns the table of a probe plugin, with more keys.
func probeTable(t *testing.T, name, keys string) string {
	t.Helper()
	return fmt.Sprintf("[plugins.%s]\ncommand = [%q]\n%s\n", name, harness.Build(t, "test/internal/probe"), keys)
}

// call has a probe make one call, named as PLUGIN/CALL, and returns its result or error.
func call(hub *harness.Hub, path, arguments string) string {
	return hub.Request(http.MethodPost, "/hooks/"+path, nil, []byte(arguments)).Body
}

func signalPlugin(t *testing.T, hub *harness.Hub, name string, signal syscall.Signal) {
	t.Helper()
	// A signal to 0 would go to the test's own process group.
	pid := hub.Plugin(name).PID
	if pid <= 0 {
		t.Fatalf("%s is not running", name)
	}
	harness.Must(t, syscall.Kill(pid, signal))
	if signal == syscall.SIGSTOP {
		// Until one of its threads has taken the signal, the others go on working.
		harness.Eventually(t, name+" to stop", func() bool {
			state, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
			return err != nil || strings.Contains(string(state), ") T ")
		})
	}
}

func awaitRestart(t *testing.T, hub *harness.Hub, name string) (status harness.PluginStatus) {
	t.Helper()
	harness.Eventually(t, name+" to restart", func() bool {
		status = hub.Plugin(name)
		return status.State == "running" && status.Restarts > 0
	})
	return status
}
