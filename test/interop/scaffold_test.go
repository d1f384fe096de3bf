//go:build interop

package interop_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

// scaffold runs `plugin new` and each step that it prints, `plugin test` among them, and returns the table.
func scaffold(t *testing.T, hub *harness.Hub, language string) string {
	t.Helper()
	output, code := hub.Run("plugin", "new", "--lang", language, "tally")
	if code != 0 {
		t.Fatalf("plugin new exited with %d: %s", code, output)
	}
	harness.Contains(t, output, "    fbihub plugin test -- ")
	bin := t.TempDir()
	harness.Must(t, os.Symlink(harness.Binary(t), filepath.Join(bin, "fbihub")))
	for _, step := range regexp.MustCompile(`(?m)^    (.+)$`).FindAllStringSubmatch(output, -1) {
		shell := exec.Command("sh", "-c", step[1])
		shell.Dir = hub.Directory
		// install.sh has filled the caches.
		shell.Env = append(os.Environ(), "PATH="+bin+":"+os.Getenv("PATH"), "GOPROXY=off", "GOFLAGS="+os.Getenv("GOFLAGS")+" -trimpath", "CGO_ENABLED=0",
			"npm_config_offline=true", "npm_config_audit=false", "npm_config_update_notifier=false", "PIP_NO_INDEX=1")
		if said, err := shell.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", step[1], err, said)
		}
	}
	return output[strings.Index(output, "[plugins.tally]"):]
}

// awaitTotal asks over FBI, where no flood guard limits the polling.
func awaitTotal(t *testing.T, hub *harness.Hub, total int) {
	t.Helper()
	harness.Eventually(t, "the plugin to run", func() bool { return hub.Plugin("tally").State == "running" })
	asker := hub.Login()
	harness.Eventually(t, fmt.Sprint("a total of ", total), func() bool {
		asker.Send(`{"action":"publish","target":"#commands","data":{"server":0,"channel":"c","sender":"bob","command":"commits"}}`)
		return strings.Contains(string(asker.Await("publish").Data), fmt.Sprintf(`so far: %d"`, total))
	})
}

func TestScaffoldedPluginsAnswerOnNgircd(t *testing.T) {
	t.Parallel()
	for _, language := range []string{"go", "python", "node"} {
		t.Run(language, func(t *testing.T) {
			t.Parallel()
			server := irctest.StartNgircd(t, "")
			alice := irctest.Observe(t, server.Address, "alice", "#dev")
			irc := ircTables(server.Address) + "projects = [\"none\"]\n"
			hub := harness.StartHub(t, irc)
			table := scaffold(t, hub, language)
			ask := func(want string) {
				t.Helper()
				irctest.WaitHealth(t, hub, true, "")
				alice.Await("JOIN")
				alice.Send("PRIVMSG #dev :FBI-1: Commits")
				harness.Contains(t, alice.Next().Text, want)
			}

			hub.Configure(irc + table)
			harness.Eventually(t, "the plugin to run", func() bool { return hub.Plugin("tally").State == "running" })
			ask("alice: commits on main so far: 0")
			alice.Send("PRIVMSG #dev :FBI-1: help commits")
			harness.Contains(t, alice.Next().Text, "Says how many commits were pushed.")

			table = strings.Replace(table, `"chat"`, `"`+harness.Account+`*"`, 1)
			hub.Configure(irc + strings.Replace(table, `branch = "main"`, "", 1))
			pusher := hub.Login()
			for _, push := range []string{
				irctest.Push("acme/widget", "main", "One", strings.Repeat("Over gRPC's default limit. ", 200_000)),
				irctest.Push("acme/widget", "next", "Elsewhere"), `"no array"`, `[null,7,{}]`,
			} {
				pusher.Publish("#commits", push)
			}
			hub.Stop()
			hub.Start()
			awaitTotal(t, hub, 2)

			hub.Configure(irc)
			harness.Eventually(t, "the plugin to go", func() bool { return hub.Plugin("tally").Name == "" })
			hub.Login().Publish("#commits", irctest.Push("acme/widget", "main", "Three", "Four", "Five"))
			hub.Configure(irc + table)
			awaitTotal(t, hub, 5)
			ask("alice: commits on main so far: 5")
			if status := hub.Plugin("tally"); status.Restarts != 0 || !status.Confined {
				t.Errorf("the plugin was restarted, or is not confined: %+v", status)
			}

			hub.Stop()
			hub.Configure(strings.Replace(table, `branch = "main"`, "branch = true\nbrunch = 1", 1))
			output, code := hub.Run("check")
			harness.Contains(t, output, "plugins.tally.branch", "plugins.tally.brunch")
			if code == 0 {
				t.Error("check took the bad settings")
			}
		})
	}
}

func TestScaffoldedPluginsAnswerPingsWhileAHandlerBlocks(t *testing.T) {
	t.Parallel()
	for language, edit := range map[string]struct{ file, before, block string }{
		"python": {"plugin.py", "    return f", "    __import__('time').sleep(7)\n"},
		"node":   {"plugin.js", "  return `", "  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 7000);\n"},
	} {
		t.Run(language, func(t *testing.T) {
			t.Parallel()
			hub := harness.NewHub(t, "")
			table := strings.Replace(scaffold(t, hub, language), `"chat"`, `"`+harness.Account+`*"`, 1)
			path := filepath.Join(hub.Directory, "tally", edit.file)
			source, err := os.ReadFile(path)
			harness.Must(t, err)
			harness.Contains(t, string(source), edit.before)
			harness.WriteFile(t, path, strings.Replace(string(source), edit.before, edit.block+edit.before, 1))
			hub.Configure(table + `process.ping_timeout = "3s"`)
			hub.Start()
			awaitTotal(t, hub, 0)
			if status := hub.Plugin("tally"); status.Restarts != 0 {
				t.Errorf("the plugin was restarted: %+v", status)
			}
		})
	}
}
