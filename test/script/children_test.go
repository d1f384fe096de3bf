package script_test

import (
	"syscall"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

const hang = `["/bin/sh", "-c", "trap '' TERM; exec 3>alive; sleep 100 & echo >&3; wait"]`

func TestTimeoutKillsChildrenAndFreesTheRun(t *testing.T) {
	t.Parallel()
	hub, chat := start(t, "max_runs = 1\ncommands.hang = { timeout = \"1s\", run = "+hang+" }")
	waitStarted, waitGone := watchChildren(t, hub)
	for range 2 {
		chat.ask("hang", "", false)
		waitStarted()
		chat.expect("hang timed out after 1s.")
		waitGone()
	}
}

func TestBackgroundChildNeitherHoldsTheReplyNorStays(t *testing.T) {
	t.Parallel()
	hub, chat := start(t, `commands.fork = ["/bin/sh", "-c", "exec 3>alive; sleep 100 & echo done"]`)
	_, waitGone := watchChildren(t, hub)
	chat.ask("fork", "", false)
	chat.expect("done")
	waitGone()
}

func TestBusyCommandHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	hub, chat := start(t, "max_runs = 1\ntimeout = \"5m\"\ncommands.hi = [\"/bin/sh\", \"-c\", \"echo hello\"]\ncommands.hang = "+hang)
	watchChildren(t, hub)
	chat.ask("hang", "", false)
	chat.ask("hang", "", false)
	chat.expect("hang is busy. Try again shortly.")
	chat.ask("hi", "", false)
	chat.expect("hello")
}

func TestRunsDieWithThePlugin(t *testing.T) {
	t.Parallel()
	for name, end := range map[string]func(*testing.T, *harness.Hub){
		"hub stopped": func(_ *testing.T, hub *harness.Hub) { hub.Stop() },
		"hub killed":  func(_ *testing.T, hub *harness.Hub) { hub.Kill() },
		"plugin killed": func(t *testing.T, hub *harness.Hub) {
			pid := hub.Plugin("tools").PID
			if pid <= 0 {
				t.Fatal("the plugin has no pid")
			}
			harness.Must(t, syscall.Kill(pid, syscall.SIGKILL))
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			hub, chat := start(t, "timeout = \"5m\"\ncommands.hang = "+hang)
			waitStarted, waitGone := watchChildren(t, hub)
			chat.ask("hang", "", false)
			waitStarted()
			end(t, hub)
			waitGone()
		})
	}
}
