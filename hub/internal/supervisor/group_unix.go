//go:build unix

package supervisor

import (
	"fmt"
	"os/exec"
	"sync"
	"syscall"
)

// keeperScript waits for the hub's end of a pipe to close, which the kernel
// does even after kill -9, and then ends its whole process group. The
// pipe names the plugin, which may since have made a group of its own.
const keeperScript = `trap '' HUP INT TERM; read -r plugin && read -r _
[ -z "$plugin" ] || kill -s KILL -- "-$plugin"; rm -rf "$1"; kill -s KILL 0`

// group is a plugin's process group: the plugin, its children and their keeper.
type group struct {
	kill func()
}

func startInGroup(command *exec.Cmd, socketDirectory string) (*group, error) {
	keeper := exec.Command("/bin/sh", "-c", keeperScript, "fbihub-keeper", socketDirectory)
	keeper.Env = []string{"PATH=/usr/bin:/bin"}
	keeper.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	// The keeper holds on to the pipe, and closes it in Wait.
	pipe, err := keeper.StdinPipe()
	if err == nil {
		err = keeper.Start()
	}

	// Where there is no shell, the plugin leads the group, and must notice the hub's death itself.
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err == nil {
		command.SysProcAttr.Pgid = keeper.Process.Pid
	}
	group := &group{kill: sync.OnceFunc(func() {
		for _, leader := range []*exec.Cmd{command, keeper} {
			if leader.Process != nil {
				_ = syscall.Kill(-leader.Process.Pid, syscall.SIGKILL)
			}
		}
		_ = keeper.Wait()
	})}
	if err := command.Start(); err != nil {
		group.kill()
		return nil, err
	}
	if keeper.Process != nil {
		_, _ = fmt.Fprintln(pipe, command.Process.Pid)
	}
	return group, nil
}
