package supervisor

import (
	"fmt"
	"os"
	"runtime"
	"strconv"

	landlock "github.com/landlock-lsm/go-landlock/landlock/syscall"
	"golang.org/x/sys/unix"

	"github.com/fbihub/fbihub/internal/processgroup"
)

// keptCapabilities let a plugin of root's read another user's repository and listen on a low port.
// Of the rest, some reach past Landlock, such as into another process's environment.
const keptCapabilities = 1<<unix.CAP_DAC_OVERRIDE | 1<<unix.CAP_DAC_READ_SEARCH | 1<<unix.CAP_NET_BIND_SERVICE

// Launch confines this process and becomes the plugin. The arguments are the descriptor of
// the rules, the program's path, and its command line. It returns only if it fails.
func Launch(arguments []string) error {
	rules, err := strconv.Atoi(arguments[0])
	if err != nil {
		return err
	}
	// All of this holds for one thread, which is the one that exec leaves.
	runtime.LockOSThread()
	if err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); err != nil {
		return fmt.Errorf("new privileges cannot be given up: %w", err)
	}
	if err := processgroup.Seal(); err != nil {
		return fmt.Errorf("it cannot be kept from the control socket: %w", err)
	}
	if err := dropCapabilities(); err != nil {
		return fmt.Errorf("capabilities cannot be given up: %w", err)
	}
	if err := landlock.LandlockRestrictSelf(rules, 0); err != nil {
		return fmt.Errorf("the sandbox cannot be entered: %w", err)
	}
	unix.CloseOnExec(rules)
	return fmt.Errorf("%s cannot be started in the sandbox: %w", arguments[1], unix.Exec(arguments[1], arguments[2:], os.Environ()))
}

func dropCapabilities() error {
	header := unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}
	var held [2]unix.CapUserData
	if err := unix.Capget(&header, &held[0]); err != nil {
		return err
	}
	kept := [2]unix.CapUserData{{
		Effective:   held[0].Effective & keptCapabilities,
		Permitted:   held[0].Permitted & keptCapabilities,
		Inheritable: held[0].Inheritable & keptCapabilities,
	}}
	// A service's filter of system calls may forbid capset, where there is nothing to give up.
	if kept == held {
		return nil
	}
	return unix.Capset(&header, &kept[0])
}
