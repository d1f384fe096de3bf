//go:build unix

package transport

import (
	"net"
	"syscall"
)

// directSocket writes to a bare socket from the sender's own goroutine, which
// saves a copy and a wake-up whenever the socket has room.
type directSocket struct {
	socket  syscall.RawConn
	attempt func(descriptor uintptr) bool // made once, so that a write allocates nothing
	lines   []byte
	written int
}

func (direct *directSocket) attach(connection net.Conn) {
	if bare, ok := connection.(syscall.Conn); ok {
		direct.socket, _ = bare.SyscallConn()
	}
	direct.attempt = func(descriptor uintptr) bool {
		// The blocking write that follows a short one finds any error again.
		direct.written, _ = syscall.Write(int(descriptor), direct.lines)
		return true
	}
}

func (direct *directSocket) write(lines []byte) int {
	if direct.socket == nil {
		return 0
	}
	direct.lines, direct.written = lines, 0
	_ = direct.socket.Write(direct.attempt)
	direct.lines = nil
	return max(direct.written, 0)
}

// read takes what has arrived without waiting for more. It leaves errors to the blocking read that follows.
func (direct *directSocket) read(buffer []byte) (count int) {
	if direct.socket != nil {
		_ = direct.socket.Read(func(descriptor uintptr) bool {
			count, _ = syscall.Read(int(descriptor), buffer)
			return true
		})
	}
	return max(count, 0)
}
