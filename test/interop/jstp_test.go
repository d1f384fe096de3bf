//go:build interop

package interop_test

import (
	"fmt"
	"net"
	"os/exec"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func startJSTPHub(t *testing.T) (hub *harness.Hub, port string) {
	t.Helper()
	address := harness.FreeAddress(t)
	_, port, _ = net.SplitHostPort(address)
	return harness.StartHub(t, fmt.Sprintf("[guests]\nsubscribe = [\"*\"]\npublish = [\"*\"]\n[listen.jstp]\naddress = %q\n", address)), port
}

func TestJSTPClientsTalkWithFBI(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"0.0.5 tcp", "0.0.5 websocket", "1.1.5 tcp", "1.1.5 ws"} {
		t.Run(name, func(t *testing.T) {
			hub, port := startJSTPHub(t)
			version, transport, _ := strings.Cut(name, " ")
			harness.Spawn(t, exec.Command("node", "jstp/echo.mjs", version, port, transport))
			reader, writer := hub.Login("#out"), hub.Login()
			// A BIND has no acknowledgement, so the writer repeats itself until it is heard.
			var events []harness.Packet
			harness.Eventually(t, "the echo", func() bool {
				writer.Publish("#in/a", `{"text":"é€"}`)
				events = reader.Events()
				return len(events) > 0
			})
			harness.SameJSON(t, events[0].Data, `{"text":"é€"}`)
		})
	}
}

func TestJSTPCallbackGetsItsAnswer(t *testing.T) {
	t.Parallel()
	_, port := startJSTPHub(t)
	for _, transport := range []string{"tcp", "ws"} {
		harness.Spawn(t, exec.Command("node", "jstp/get.mjs", port, transport)).WaitLog("got #commits")
	}
}

func TestTheManualsJSTPExample(t *testing.T) {
	t.Parallel()
	address := harness.FreeAddress(t)
	_, port, _ := net.SplitHostPort(address)
	harness.StartHub(t, strings.ReplaceAll(example(t, "protocols/jstp.md", "toml"), "33333", port))
	source := strings.ReplaceAll(example(t, "protocols/jstp.md", "js"), "33333", port)
	harness.Spawn(t, exec.Command("node", "--input-type=module", "--eval", source)).WaitLog(`"body":{"text":"hello"}`)
}
