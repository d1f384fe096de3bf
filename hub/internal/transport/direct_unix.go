//go:build unix

package transport

import (
	"net"
	"syscall"
)

// directWriter writes to a bare socket from the sender's own goroutine, which
// saves a copy and a wake-up whenever the socket has room.
type directWriter struct {
	socket  syscall.RawConn
	attempt func(descriptor uintptr) bool // made once, so that a write allocates nothing
	lines   []byte
	written int
}

func (writer *directWriter) attach(connection net.Conn) {
	if bare, ok := connection.(syscall.Conn); ok {
		writer.socket, _ = bare.SyscallConn()
	}
	writer.attempt = func(descriptor uintptr) bool {
		// The blocking write that follows a short one finds any error again.
		writer.written, _ = syscall.Write(int(descriptor), writer.lines)
		return true
	}
}

func (writer *directWriter) write(lines []byte) int {
	if writer.socket == nil {
		return 0
	}
	writer.lines, writer.written = lines, 0
	_ = writer.socket.Write(writer.attempt)
	writer.lines = nil
	return max(writer.written, 0)
}
