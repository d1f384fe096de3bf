//go:build unix

package script

import (
	"os/exec"
	"syscall"
)

// A run needs a process group of its own to be killed alone, which puts it beyond the hub's kill of the
// plugin's group. So a watcher leads the run's group, and ends it when the plugin's end of a pipe closes.
const watcherScript = `trap '' HUP INT TERM; read -r _; kill -s KILL 0`

// runWithChildren runs a process, and leaves none of its children behind, however it or the plugin ends.
func runWithChildren(process *exec.Cmd) error {
	watcher := exec.Command("/bin/sh", "-c", watcherScript, "fbihub-script-watcher")
	if _, err := exec.LookPath(watcher.Path); err != nil {
		// With no shell the run stays in the plugin's group, and its children last as long as the plugin.
		return process.Run()
	}
	watcher.Env, watcher.SysProcAttr = []string{}, &syscall.SysProcAttr{Setpgid: true}
	if _, err := watcher.StdinPipe(); err != nil {
		return err
	}
	if err := watcher.Start(); err != nil {
		return err
	}
	// The group's id cannot be reused before the watcher is waited for.
	group := watcher.Process.Pid
	defer func() {
		_ = syscall.Kill(-group, syscall.SIGKILL)
		_ = watcher.Wait()
	}()
	process.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: group}
	process.Cancel = func() error {
		_ = syscall.Kill(-group, syscall.SIGKILL)
		return process.Process.Kill() // it may have left the group
	}
	return process.Run()
}
