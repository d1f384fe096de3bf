//go:build interop

package interop_test

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

const guestsReadCommits = "[guests]\nsubscribe = [\"#commits\"]"

// shownExample returns a file of plugins/examples, which must be what its page shows.
func shownExample(t *testing.T, path, page string) string {
	t.Helper()
	source, err := os.ReadFile("../../plugins/examples/" + path)
	harness.Must(t, err)
	if example(t, page, "python") != string(source) {
		t.Fatalf("%s does not show %s as it is", page, path)
	}
	return string(source)
}

func TestScriptAnswersAndIsListedOnNgircd(t *testing.T) {
	t.Parallel()
	server := irctest.StartNgircd(t, "")
	alice := irctest.Observe(t, server.Address, "alice", "#dev")
	renamed := strings.ReplaceAll(ircTables(server.Address), "plugins.irc", "plugins.libera")
	hub := harness.NewHub(t, renamed+strings.Replace(example(t, "write/scripts.md", "toml"), "python3", debianPython, 1))
	harness.WriteFile(t, filepath.Join(hub.Directory, "greet.py"), shownExample(t, "script/greet.py", "write/scripts.md"))
	hub.Start()
	alice.Await("JOIN")

	alice.Send("PRIVMSG #dev :FBI-1: GREET Ada Bob")
	harness.Contains(t, alice.Next().Raw, "PRIVMSG #dev :alice greets Ada and Bob in #dev")
	alice.Send("PRIVMSG #dev :FBI-1: help")
	harness.Contains(t, alice.Next().Text, "greet", "kernel")
	alice.Send("PRIVMSG #dev :FBI-1: help greet")
	harness.Contains(t, alice.Next().Text, "greet [NAME...]", "Says hello.")
}

func TestPlainClientResumesWithNoGapAndNoRepeat(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, guestsReadCommits)
	host, port, err := net.SplitHostPort(hub.FBIAddress)
	harness.Must(t, err)
	directory, source := t.TempDir(), shownExample(t, "plain/follow.py", "write/clients.md")
	follow := func() *harness.Process {
		command := exec.Command(debianPython, "-c", source, host, port)
		command.Dir = directory
		return harness.Spawn(t, command)
	}
	waitSaved := func(part string) {
		harness.Eventually(t, "follow.json to hold "+part, func() bool {
			saved, _ := os.ReadFile(filepath.Join(directory, "follow.json"))
			return strings.Contains(string(saved), part)
		})
	}
	publisher := hub.Login()
	push := func(message string) {
		publisher.Publish("#commits", `[{"project":"widget","message":"`+message+`"}]`)
	}

	push("old")
	first := follow()
	waitSaved("epoch")
	push("live")
	waitSaved(`"since": 2`)
	first.WaitLog("live")
	first.Kill()
	first.Wait()
	push("missed")
	second := follow()
	second.WaitLog("missed\"\n")
	if got, want := first.Log()+second.Log(), "2 widget \"live\"\n3 widget \"missed\"\n"; got != want {
		t.Fatalf("the client printed %q, not %q", got, want)
	}
}

func TestTheManualsGoClientFollowsCommits(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, guestsReadCommits)
	hub.Login().Publish("#commits", `[{"project":"widget"}]`)
	program := filepath.Join(t.TempDir(), "follow")
	harness.WriteFile(t, program+".go", strings.Replace(example(t, "write/clients.md", "go"), "127.0.0.1:5348", hub.FBIAddress, 1))
	build := exec.Command("go", "build", "-trimpath", "-o", program, program+".go")
	build.Env = append(build.Environ(), "CGO_ENABLED=0")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v:\n%s", err, output)
	}
	harness.Spawn(t, exec.Command(program)).WaitLog(`1 [{"project":"widget"}]`)
}
