package processgroup

import (
	"errors"
	"net"
	"os"

	"golang.org/x/sys/unix"
)

// Seal makes this process and its descendants known to [MayBeSealed] for good, whichever hub or command started
// them: it lowers the hard limit on file locks. The caller must also give up new privileges, and
// CAP_SYS_RESOURCE, with which the limit could be raised again.
func Seal() error {
	var limit unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_LOCKS, &limit); err != nil {
		return err
	}
	if limit.Cur == unix.RLIM_INFINITY {
		limit.Cur = 1 << 30
	}
	return unix.Setrlimit(unix.RLIMIT_LOCKS, &unix.Rlimit{Cur: limit.Cur, Max: limit.Cur})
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
