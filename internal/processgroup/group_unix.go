//go:build unix

package processgroup

import (
	"fmt"
	"io"
	"os/exec"
	"sync"
	"syscall"
)

const shell = "/bin/sh"

// keeperScript waits for the caller's end of a pipe to close, which the kernel
// does even after kill -9, and then ends its whole process group. The
// pipe may name the process, which may since have made a group of its own.
// Its second argument matches the family's mark, by which it finds those that have left.
const keeperScript = `trap '' HUP INT TERM; read -r process && read -r _
[ -z "$process" ] || kill -s KILL -- "-$process"
[ -z "$2" ] || for _ in 1 2 3 4 5 6 7 8; do
	found=$(grep -ls "$2" /proc/[0-9]*/limits); [ "$found" != "$ended" ] || break; ended=$found
	for file in $found; do file=${file%/*}; kill -s KILL "${file##*/}"; done
done
[ -z "$1" ] || rm -rf "$1"; kill -s KILL 0`

// startKeeper starts the leader of a new group, whose id cannot be reused before the keeper is waited for.
func startKeeper(scratch string, family *family) (keeper *exec.Cmd, pipe io.Writer, err error) {
	keeper = exec.Command(shell, "-c", keeperScript, "fbihub-keeper", scratch, family.pattern())
	keeper.Env = []string{"PATH=/usr/bin:/bin"}
	keeper.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	// The keeper holds on to the pipe, and closes it in Wait.
	if pipe, err = keeper.StdinPipe(); err == nil {
		err = startUnmarked(keeper)
	}
	return keeper, pipe, err
}

func killGroupOf(leader *exec.Cmd) {
	if leader.Process != nil {
		_ = syscall.Kill(-leader.Process.Pid, syscall.SIGKILL)
	}
}

// Start starts a command in a group of its own. The folder scratch is removed if the caller dies.
func Start(command *exec.Cmd, scratch string) (*Group, error) {
	family := newPluginFamily()
	keeper, pipe, err := startKeeper(scratch, family)
	// Where there is no shell, the process leads the group, and must notice the caller's death itself.
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err == nil {
		command.SysProcAttr.Pgid = keeper.Process.Pid
	}
	group := &Group{memory: family.memoryPast, kill: sync.OnceFunc(func() {
		family.kill()
		killGroupOf(command)
		killGroupOf(keeper)
		_ = keeper.Wait()
	})}
	if err := family.start(command); err != nil {
		group.Kill()
		return nil, err
	}
	if keeper.Process != nil {
		_, _ = fmt.Fprintln(pipe, command.Process.Pid)
	}
	return group, nil
}

// Run runs a plugin's command, which has a context, and leaves none of its children behind. To be killed
// alone it needs a group of its own, which is beyond the hub's kill of the plugin's, and so needs a keeper too.
func Run(command *exec.Cmd) error {
	family := newRunFamily()
	// With no shell the run stays in the plugin's group.
	keeper := &exec.Cmd{}
	if _, err := exec.LookPath(shell); err == nil {
		if keeper, _, err = startKeeper("", family); err != nil {
			return err
		}
		command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: keeper.Process.Pid}
	}
	kill := sync.OnceFunc(func() {
		family.kill()
		killGroupOf(keeper)
		_ = keeper.Wait()
	})
	defer kill()
	command.Cancel = func() error {
		// Its own children are known by their parent only while it lives.
		kill()
		return command.Process.Kill() // it may have left the group
	}
	if err := family.start(command); err != nil {
		return err
	}
	return command.Wait()
}
