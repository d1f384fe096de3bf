package misbehaviour_test

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestOnlyAConfinedPluginIsKeptFromTheControlSocket(t *testing.T) {
	t.Parallel()
	for sandbox, answer := range map[bool]string{false: "200 OK", true: "403 Forbidden"} {
		t.Run(fmt.Sprint("sandbox ", sandbox), func(t *testing.T) {
			t.Parallel()
			scene := start(t, rogue(t), fmt.Sprint("process.sandbox = ", sandbox))
			harness.Contains(t, scene.ask("use the control socket"), answer)
			output, _ := scene.Run("restart")
			harness.Contains(t, output, "restarted")
			harness.Contains(t, scene.ask("have a daemon use the control socket"), answer)
			scene.expectNoHarm()
		})
	}
}

func TestAPluginCannotReachAnothersSocket(t *testing.T) {
	t.Parallel()
	scene := prepare(t, rogue(t), `process = { sandbox = true, read = ["told"] }`)
	told := filepath.Join(scene.Directory, "told")
	harness.Must(t, os.Mkdir(told, 0o700))
	scene.Start()
	environment := scene.Request(http.MethodPost, "/hooks/bystander", nil, nil).Body
	directory := regexp.MustCompile(`PLUGIN_UNIX_SOCKET_DIR=(.*)`).FindStringSubmatch(environment)[1]
	harness.Must(t, os.WriteFile(filepath.Join(told, "socket"), []byte(directory+"/rogue"), 0o600))

	harness.Contains(t, scene.ask("use the other socket"), "no such file")
	scene.expectNoHarm()
}

func TestAPluginThatAnotherHasReachedFirstIsNotConfigured(t *testing.T) {
	t.Parallel()
	output, _ := prepare(t, rogue(t, "visited"), "").Run("check")
	harness.Contains(t, output, "another process has connected to its socket")
}

func TestTheSDKTakesNoPeerButItsHub(t *testing.T) {
	t.Parallel()
	for hub, served := range map[int]bool{os.Getpid(): true, os.Getppid(): false} {
		plugin := exec.CommandContext(t.Context(), harness.Binary(t), "plugin", "run", "notice")
		directory, err := os.MkdirTemp("", "peer") // t.TempDir is too long for a socket
		harness.Must(t, err)
		plugin.Env = []string{"FBIHUB_PLUGIN=1", "PLUGIN_UNIX_SOCKET_DIR=" + directory, fmt.Sprint("PLUGIN_HUB_PID=", hub)}
		output, err := plugin.StdoutPipe()
		harness.Must(t, err)
		harness.Must(t, plugin.Start())
		t.Cleanup(func() { _, _ = plugin.Wait(), os.RemoveAll(directory) })
		handshake, err := bufio.NewReader(output).ReadString('\n')
		harness.Must(t, err)

		socket, err := net.Dial("unix", strings.Split(handshake, "|")[3])
		harness.Must(t, err)
		harness.Must(t, socket.SetDeadline(time.Now().Add(harness.Patience)))
		// A gRPC server speaks first.
		if _, err := socket.Read(make([]byte, 1)); (err == nil) != served || os.IsTimeout(err) {
			t.Errorf("as its hub: %t; the read ended with %v", served, err)
		}
		harness.Must(t, socket.Close())
	}
}
