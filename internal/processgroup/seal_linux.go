package processgroup

import (
	"errors"
	"fmt"
	"net"
	"os"

	"golang.org/x/sys/unix"
)

// Seal makes this process and its descendants known to [MayBeSealed] for good, whichever hub or command started
// them: it lowers the hard limit on file locks, which only a privilege can raise. It is for the locked thread
// that is about to exec a confined plugin.
func Seal() error {
	var limit unix.Rlimit
	err := unix.Getrlimit(unix.RLIMIT_LOCKS, &limit)
	if err == nil {
		if limit.Cur == unix.RLIM_INFINITY {
			limit.Cur = 1 << 30
		}
		err = unix.Setrlimit(unix.RLIMIT_LOCKS, &unix.Rlimit{Cur: limit.Cur, Max: limit.Cur})
	}
	// With no new privileges, not even root gets the capability back by exec.
	if err = errors.Join(err, unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0), dropCapability(unix.CAP_SYS_RESOURCE)); err != nil {
		return fmt.Errorf("it cannot be kept from the control socket: %w", err)
	}
	return nil
}

func dropCapability(capability int) error {
	header := unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}
	var sets [2]unix.CapUserData
	if err := unix.Capget(&header, &sets[0]); err != nil {
		return err
	}
	set, bit := &sets[capability/32], uint32(1)<<(capability%32)
	set.Effective, set.Permitted, set.Inheritable = set.Effective&^bit, set.Permitted&^bit, set.Inheritable&^bit
	return unix.Capset(&header, &sets[0])
}

// MayBeSealed is false only if the process that opened a Unix connection is shown not to be sealed.
// Ask at once, since on a kernel before 6.5 the peer is known only by an id that can be reused.
func MayBeSealed(connection net.Conn) bool {
	socket, isUnix := connection.(*net.UnixConn)
	if !isUnix {
		return true
	}
	sealed := true
	if raw, err := socket.SyscallConn(); err == nil {
		_ = raw.Control(func(descriptor uintptr) { sealed = !peerIsFree(int(descriptor)) })
	}
	return sealed
}

func peerIsFree(socket int) bool {
	peer, err := unix.GetsockoptUcred(socket, unix.SOL_SOCKET, unix.SO_PEERCRED)
	if err != nil {
		return false
	}
	// It is outside this namespace of processes, which no plugin can leave.
	if peer.Pid == 0 {
		return true
	}
	handle, err := unix.GetsockoptInt(socket, unix.SOL_SOCKET, unix.SO_PEERPIDFD)
	if err != nil {
		return !errors.Is(err, unix.ESRCH) && !errors.Is(err, unix.EINVAL) && isFree(peer)
	}
	defer func() { _ = unix.Close(handle) }()
	// If it is still there afterwards, the id was its own.
	return isFree(peer) && !errors.Is(unix.PidfdSendSignal(handle, 0, nil, 0), unix.ESRCH)
}

func isFree(peer *unix.Ucred) bool {
	// A sealed process cannot become root, whom /proc may hide.
	if peer.Uid == 0 && os.Geteuid() != 0 {
		return true
	}
	var limit unix.Rlimit
	if unix.Prlimit(int(peer.Pid), unix.RLIMIT_LOCKS, nil, &limit) == nil && limit.Max == unix.RLIM_INFINITY {
		return true
	}
	if _, known := self(); !known {
		return false
	}
	status, _ := os.ReadFile(procFile(int(peer.Pid), "status"))
	limits, _ := os.ReadFile(procFile(int(peer.Pid), "limits"))
	return valueOf(status, "NoNewPrivs:") == "0" || valueOf(limits, locksLabel) == "unlimited"
}
