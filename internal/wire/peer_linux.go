package wire

import (
	"net"
	"syscall"
)

// peerOf is the id of the process that connected, or 0 if the plugin has been put in a namespace that hides it.
func peerOf(connection net.Conn) (pid int) {
	socket, isUnix := connection.(*net.UnixConn)
	if !isUnix {
		return 0
	}
	if raw, err := socket.SyscallConn(); err == nil {
		_ = raw.Control(func(descriptor uintptr) {
			if peer, err := syscall.GetsockoptUcred(int(descriptor), syscall.SOL_SOCKET, syscall.SO_PEERCRED); err == nil {
				pid = int(peer.Pid)
			}
		})
	}
	return pid
}
