package misbehaviour_test

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func expectReaped(t *testing.T, pid int) {
	t.Helper()
	harness.Eventually(t, fmt.Sprintf("process %d to be reaped", pid), func() bool { return syscall.Kill(pid, 0) != nil })
}

func expectAlive(t *testing.T, pid int) {
	t.Helper()
	if stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid)); err != nil || strings.Contains(string(stat), ") Z ") {
		t.Errorf("process %d has ended", pid)
	}
}

func TestAChildInASessionOfItsOwnEndsWithItsPlugin(t *testing.T) {
	t.Parallel()
	for name, end := range map[string]func(scene){
		"hub killed":     func(scene scene) { scene.Kill() },
		"hub stopped":    func(scene scene) { scene.Stop() },
		"hub restarted":  func(scene scene) { scene.Run("restart") },
		"plugin crashed": func(scene scene) { scene.ask("crash") },
		"plugin killed":  func(scene scene) { scene.signalRogue(syscall.SIGKILL) },
		"plugin removed": func(scene scene) { scene.Configure("") },
	} {
		for _, sandbox := range []bool{false, true} {
			t.Run(fmt.Sprint(name, ", sandbox ", sandbox), func(t *testing.T) {
				t.Parallel()
				scene := start(t, rogue(t, "linger"), fmt.Sprint("process.sandbox = ", sandbox))
				pids := []int{number(t, scene.ask("start a session")), number(t, scene.ask("start a daemon"))}
				for _, pid := range pids {
					expectAlive(t, pid)
				}
				if name != "hub killed" {
					pids = append(pids, number(t, scene.ask("shed the mark")))
				}
				end(scene)
				expectGone(t, pids...)
				if name != "hub killed" {
					for _, pid := range pids {
						expectReaped(t, pid)
					}
				}
			})
		}
	}
}

func TestOnlyItsOwnChildrenEndWithAPlugin(t *testing.T) {
	t.Parallel()
	scene := start(t, rogue(t), "")
	others := number(t, scene.Request("POST", "/hooks/bystander", nil, []byte("start a daemon")).Body)
	expectReaped(t, number(t, scene.ask("leave a brief orphan")))
	own := number(t, scene.ask("start a daemon"))
	scene.ask("crash")
	expectReaped(t, own)
	scene.expectRestart("running", "it ended")
	expectAlive(t, others)
	scene.expectNoHarm()
	expectGone(t, others)
}

func TestAPluginPastItsMemoryIsRestarted(t *testing.T) {
	t.Parallel()
	// Each hoarder holds 40 MiB, so only their sum is too much.
	scene := start(t, rogue(t), `process.memory = "100MiB"`)
	first := number(t, scene.ask("have a hoarder"))
	second := number(t, scene.ask("have a hoarder"))
	third := number(t, scene.ask("have a hoarder"))
	scene.expectRestart("running", "past its process.memory of 100.0 MiB")
	harness.Contains(t, scene.Log(), "past its process.memory")
	expectGone(t, first, second, third)
	if status := scene.Plugin("rogue"); status.Restarts != 1 {
		t.Errorf("the rogue is %+v", status)
	}
	scene.expectNoHarm()
}

func TestAChildOfAScriptEndsWithItsRun(t *testing.T) {
	t.Parallel()
	for _, sandbox := range []bool{false, true} {
		t.Run(fmt.Sprint("sandbox ", sandbox), func(t *testing.T) {
			t.Parallel()
			hub := harness.NewHub(t, fmt.Sprintf(`[plugins.script]
use = "script"
process.sandbox = %t
[plugins.script.commands.spawn]
run = ["sh", "-c", "env -i setsid sh -c 'sleep 300 >/dev/null 2>&1 & echo $!'"]
`, sandbox))
			hub.Start()
			client := hub.Login()
			client.Send(`{"action":"publish","target":"#commands","data":{"command":"spawn","channel":"#a"}}`)
			var reply struct{ Message string }
			harness.Must(t, json.Unmarshal(client.Await("publish").Data, &reply))
			expectReaped(t, number(t, reply.Message))
		})
	}
}
