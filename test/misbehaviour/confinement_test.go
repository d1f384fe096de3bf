package misbehaviour_test

import (
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func (scene scene) socketDirectory() string {
	return regexp.MustCompile(`PLUGIN_UNIX_SOCKET_DIR=(.*)`).FindStringSubmatch(scene.ask(""))[1]
}

func TestAPluginGetsOnlyTheListedEnvironment(t *testing.T) {
	t.Parallel()
	scene := prepare(t, rogue(t), `process.env = { GIVEN = "yes", TZ = "Europe/Oslo" }`)
	scene.Environment = []string{"OTHERS_SECRET=hidden", "TZ=UTC", "LC_TIME=C", "no_proxy=localhost"}
	scene.Start()

	environment := scene.ask("")
	harness.Contains(t, environment, "GIVEN=yes", "TZ=Europe/Oslo", "LC_TIME=C", "no_proxy=localhost", "PATH=")
	listed := regexp.MustCompile(`(?i)^(GIVEN|FBIHUB_PLUGIN|PLUGIN_\w+|PATH|HOME|TMPDIR|TE?MP|TZ|LANG|LANGUAGE|LC_\w+|\w+_PROXY|SSL_CERT_\w+|\w+_CA_(BUNDLE|CERTS))$`)
	for line := range strings.Lines(environment) {
		if name, _, _ := strings.Cut(line, "="); !listed.MatchString(name) {
			t.Errorf("the plugin sees %s", name)
		}
	}
}

func TestAPluginsSocketIsPrivate(t *testing.T) {
	t.Parallel()
	info, err := os.Stat(start(t, rogue(t), "").socketDirectory())
	harness.Must(t, err)
	if mode := info.Mode().Perm(); mode != 0o700 {
		t.Errorf("its folder has the mode %o", mode)
	}
}

func TestNothingOutlivesAPlugin(t *testing.T) {
	t.Parallel()
	for name, end := range map[string]func(scene){
		"hub killed":     func(scene scene) { scene.Kill() },
		"hub stopped":    func(scene scene) { scene.Stop() },
		"plugin crashed": func(scene scene) { scene.ask("crash") },
		"plugin killed":  func(scene scene) { scene.signalRogue(syscall.SIGKILL) },
		"plugin removed": func(scene scene) { scene.Configure("") },
		"plugin frozen and hub killed": func(scene scene) {
			scene.signalRogue(syscall.SIGSTOP)
			scene.Kill()
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			scene := start(t, rogue(t, "linger"), "")
			directory := scene.socketDirectory()
			first, plugin, second := scene.ask("have a child"), scene.ask("leave the group"), scene.ask("have a child")
			end(scene)

			expectGone(t, number(t, first), number(t, plugin), number(t, second))
			harness.Eventually(t, "the socket's folder to go", func() bool {
				_, err := os.Stat(directory)
				return os.IsNotExist(err)
			})
		})
	}
}

func TestAPluginThatIgnoresStopIsKilled(t *testing.T) {
	t.Parallel()
	scene := start(t, rogue(t, "ignore-stop"), "")
	plugin, child := scene.Plugin("rogue").PID, number(t, scene.ask("have a child"))
	scene.expectNoHarm()
	harness.Contains(t, scene.Log(), "did not stop in time")
	expectGone(t, plugin, child)
}
