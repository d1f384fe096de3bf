//go:build interop

package interop_test

import (
	"bufio"
	"fmt"
	"net"
	"os/exec"
	"strings"
	"testing"
	"time"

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

func TestJSTPClientAnswersAndDoesNotLoop(t *testing.T) {
	t.Parallel()
	hub, port := startJSTPHub(t)
	peer, err := net.Dial("tcp", "127.0.0.1:"+port)
	harness.Must(t, err)
	t.Cleanup(func() { _ = peer.Close() })
	harness.Must(t, peer.SetDeadline(time.Now().Add(harness.Patience)))
	lines := bufio.NewScanner(peer)
	exchange := func(headers, want string) {
		t.Helper()
		_, err := fmt.Fprintf(peer, `{"protocol":["JSTP","0.4"],"timestamp":5,%s}`+"\n", headers)
		harness.Must(t, err)
		if want != "" {
			lines.Scan()
			harness.Contains(t, lines.Text(), want)
		}
	}
	exchange(`"method":"BIND","endpoint":{"method":"BIND","resource":["a"]}`, "")
	exchange(`"method":"GET","resource":["$hub","channels"]`, `"#a"`)
	harness.Spawn(t, exec.Command("node", "jstp/serve.mjs", port))
	lines.Scan()
	fbi := hub.Login("#a")
	exchange(`"method":"BIND","endpoint":{"method":"POST","resource":["a"]}`, "")
	exchange(`"method":"POST","resource":["a"],"body":{"n": 1.0}`, `"POST"`)
	exchange(`"method":"GET","resource":["a"],"token":["id"]`, `"body":"served"`)
	if events := fbi.Events(); len(events) != 1 {
		t.Fatalf("want the POST once, got %d", len(events))
	}
}

func TestTheManualsJSTPExample(t *testing.T) {
	t.Parallel()
	address := harness.FreeAddress(t)
	_, port, _ := net.SplitHostPort(address)
	harness.StartHub(t, strings.ReplaceAll(example(t, "reference/protocols/jstp.md", "toml"), "33333", port))
	source := strings.ReplaceAll(example(t, "reference/protocols/jstp.md", "js"), "33333", port)
	harness.Spawn(t, exec.Command("node", "--input-type=module", "--eval", source)).WaitLog(`"body":{"text":"hello"}`)
}
