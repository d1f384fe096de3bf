//go:build interop

package interop_test

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os/exec"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

const bayeuxTables = "[guests]\nsubscribe = [\"*\"]\npublish = [\"*\"]\n[listen.bayeux]\npoll_timeout = \"2s\"\n"

func startBayeuxClient(t *testing.T, script string, arguments ...string) *harness.Process {
	t.Helper()
	client := harness.Spawn(t, exec.Command("node", append([]string{"bayeux/" + script + ".mjs"}, arguments...)...))
	t.Cleanup(func() { client.Signal(syscall.SIGTERM); client.Wait() })
	client.WaitLog("ready")
	return client
}

func expectBayeuxEcho(t *testing.T, hub *harness.Hub, data string) {
	t.Helper()
	reader := hub.Login("#out")
	hub.Login().Publish("#in/a.b", data)
	harness.SameJSON(t, reader.Await("publish").Data, data)
}

func TestBayeuxClientsTalkWithFBI(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"cometd websocket", "cometd long-polling", "cometd websocket ack", "faye websocket", "faye long-polling"} {
		t.Run(name, func(t *testing.T) {
			hub, words := harness.StartHub(t, bayeuxTables), strings.Fields(name)
			startBayeuxClient(t, words[0], append([]string{hub.URL("/bayeux")}, words[1:]...)...)
			expectBayeuxEcho(t, hub, `{"text":"é€"}`)
			expectBayeuxEcho(t, hub, `[2]`)
		})
	}
}

func TestBayeuxRemoteCallIsAnsweredByAComponent(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, bayeuxTables)
	reader, component := hub.Login("#out"), hub.Login()
	startBayeuxClient(t, "cometd", hub.URL("/bayeux"), "websocket", component.Name)
	component.Publish(component.Await("publish").Origin, `"answer"`)
	harness.SameJSON(t, reader.Await("publish").Data, `"answer"`)
}

func TestBayeuxAckExtensionSurvivesALostAnswer(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, bayeuxTables)
	address, err := url.Parse(hub.URL(""))
	harness.Must(t, err)
	var lost atomic.Bool
	proxy := httputil.NewSingleHostReverseProxy(address)
	proxy.ModifyResponse = func(response *http.Response) error {
		body, err := io.ReadAll(response.Body)
		if bytes.Contains(body, []byte("precious")) && !lost.Swap(true) {
			return errors.New("this answer is lost on purpose")
		}
		response.Body = io.NopCloser(bytes.NewReader(body))
		return err
	}
	front := httptest.NewServer(proxy)
	t.Cleanup(front.Close)
	startBayeuxClient(t, "cometd", front.URL+"/bayeux", "long-polling", "ack")
	expectBayeuxEcho(t, hub, `"precious"`)
	expectBayeuxEcho(t, hub, `"next"`)
	if !lost.Load() {
		t.Fatal("no answer was lost")
	}
}

func TestBayeuxIframeTunnelInChromium(t *testing.T) {
	t.Parallel()
	chromium, err := exec.LookPath("chromium")
	harness.Must(t, err)
	hub := harness.StartHub(t, bayeuxTables)
	page := startBayeuxClient(t, "iframe", hub.URL(""), chromium)
	expectBayeuxEcho(t, hub, `"</script><script>window.parent.injected = true</script><!--\u2028"`)
	page.WaitLog("reconnected")
	expectBayeuxEcho(t, hub, `"through the next tunnel"`)
}

func TestTheManualsBayeuxExample(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, example(t, "reference/protocols/bayeux.md", "toml"))
	source := strings.Replace(example(t, "reference/protocols/bayeux.md", "js"), "http://127.0.0.1:5380", hub.URL(""), 1)
	harness.Spawn(t, exec.Command("node", "--input-type=module", "--eval", source)).WaitLog("{ text: 'hello' }")
}
