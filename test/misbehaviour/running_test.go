package misbehaviour_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
)

const shortPings = `process.ping_timeout = "4s"`

func TestABrokenPluginIsRestarted(t *testing.T) {
	t.Parallel()
	for deed, cause := range map[string]string{
		"crash":          "panic: the rogue fell over",
		"stop reading":   "did not answer a ping",
		"flood requests": "did not answer a ping",
	} {
		t.Run(deed, func(t *testing.T) {
			t.Parallel()
			scene := start(t, rogue(t), shortPings)
			scene.ask(deed)
			scene.expectRestart("running", cause)
			scene.expectNoHarm()
		})
	}
}

func TestAFrozenPluginIsRestarted(t *testing.T) {
	t.Parallel()
	scene := start(t, rogue(t), shortPings)
	frozen := scene.signalRogue(syscall.SIGSTOP)
	// The request meets the frozen process, and is answered by the next.
	scene.ask("")
	scene.expectRestart("running", "did not answer a ping")
	expectGone(t, frozen)
	scene.expectNoHarm()
}

func TestAPluginThatTakesNoEventsIsRestarted(t *testing.T) {
	t.Parallel()
	scene := start(t, rogue(t, "never-receive"), "[limits]\nqueue = \"1MiB\"\npacket = \"512KiB\"")
	client := scene.Login()
	for range 20 {
		client.Publish("#commands", fmt.Sprintf("%q", strings.Repeat("x", 100<<10)))
	}
	scene.expectRestart("running", "1048576")
	scene.expectNoHarm()
}

func TestAFloodOfPublishesHoldsNobodyUp(t *testing.T) {
	t.Parallel()
	scene := start(t, rogue(t), "")
	listener := scene.Login("#flood")
	scene.ask("flood publishes")
	harness.Contains(t, listener.Await("publish").Line, `"origin":"rogue"`)
	scene.expectNoHarm()
}

func TestAFloodOfOutputIsCutShort(t *testing.T) {
	t.Parallel()
	for deed, logged := range map[string]string{"flood log": "prints too much", "endless line": "endless endless"} {
		t.Run(deed, func(t *testing.T) {
			t.Parallel()
			scene := start(t, rogue(t), "")
			scene.ask(deed)
			scene.WaitLog(logged)
			scene.expectNoHarm()
			if size := len(scene.Log()); size > 1<<20 {
				t.Errorf("the log has %d bytes", size)
			}
		})
	}
}

func TestJunkIsLoggedAsTextUnderThePluginsName(t *testing.T) {
	t.Parallel()
	scene := start(t, rogue(t), "")
	scene.ask("print junk")
	scene.WaitLog("the end of the junk")
	if status := scene.Plugin("rogue"); status.Restarts > 0 {
		t.Errorf("junk cost a restart: %+v", status)
	}
	scene.expectNoHarm()
	harness.Contains(t, scene.Log(), "@level", "forged")
	for line := range strings.Lines(scene.Log()) {
		if strings.ContainsAny(line, "\x00\x1b\r") || strings.Contains(line, "plugin=other") {
			t.Errorf("the log has %q", line)
		}
		if strings.Contains(line, "forged") || strings.Contains(line, "@level") || strings.Contains(line, "junk\"") {
			harness.Contains(t, line, "plugin=rogue")
		}
	}
}

func TestARequestWaitsForARestart(t *testing.T) {
	t.Parallel()
	scene := start(t, append(shell(`while [ -e hold ]; do sleep 0.02; done; exec "$0"`), rogue(t)...), "")
	hold := filepath.Join(scene.Directory, "hold")
	harness.WriteFile(t, hold, "")
	scene.ask("crash")
	scene.expectRestart("restarting", "fell over")

	// The hub has the request before the plugin can come back: it asks for the body only from within its handler.
	answer := scene.post(func() { harness.Must(t, os.Remove(hold)) })
	harness.Contains(t, answer, "200 OK", "FBIHUB_PLUGIN=1")
	scene.expectNoHarm()
}

// post sends a request to the rogue, calls accepted once the hub handles it, and returns the raw answer.
func (scene scene) post(accepted func()) string {
	connection, err := net.Dial("tcp", scene.HTTPAddress)
	harness.Must(scene.t, err)
	defer func() { _ = connection.Close() }()
	harness.Must(scene.t, connection.SetDeadline(time.Now().Add(harness.Patience)))
	_, err = io.WriteString(connection, "POST /hooks/rogue HTTP/1.1\r\nHost: hub\r\nConnection: close\r\nExpect: 100-continue\r\nContent-Length: 2\r\n\r\n{}")
	harness.Must(scene.t, err)
	reader := bufio.NewReader(connection)
	line, err := reader.ReadString('\n')
	harness.Must(scene.t, err)
	harness.Contains(scene.t, line, "100 Continue")
	accepted()
	answer, err := io.ReadAll(reader)
	harness.Must(scene.t, err)
	return string(answer)
}
