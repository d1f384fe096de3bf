package hub_test

import (
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

// expect runs a command, and checks its exit code and parts of its output.
func expect(t *testing.T, hub *harness.Hub, arguments []string, code int, parts ...string) {
	t.Helper()
	output, got := hub.Run(arguments...)
	if got != code {
		t.Fatalf("%q exited with %d, not %d:\n%s", arguments, got, code, output)
	}
	harness.Contains(t, output, parts...)
}
