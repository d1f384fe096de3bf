//go:build unix

package transport

import (
	"errors"
	"io"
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
	start   startReader
}

func (direct *directSocket) attach(connection net.Conn) {
	if bare, ok := connection.(syscall.Conn); ok {
		direct.socket, _ = bare.SyscallConn()
	}
	direct.attempt = func(descriptor uintptr) bool {
		// The blocking write that follows a short one finds any error again.
		direct.written, _ = writeSocket(descriptor, direct.lines)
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

// startReader reads the start of a packet for a tenant of a Lot.
type startReader struct {
	attempt func(descriptor uintptr) bool // made once, so that a read allocates nothing
	buffer  []byte
	waits   bool
	count   int
	err     error
}

func (reader *startReader) try(descriptor uintptr) bool {
	reader.count, reader.err = readSocket(descriptor, reader.buffer)
	for errors.Is(reader.err, syscall.EINTR) {
		reader.count, reader.err = readSocket(descriptor, reader.buffer)
	}
	if errors.Is(reader.err, syscall.EAGAIN) {
		reader.err = errIdle
		return !reader.waits
	}
	if reader.err == nil && reader.count == 0 {
		reader.err = io.EOF
	}
	return true
}

// readStart is the connection's Read, but returns errIdle if it is not to wait and nothing has arrived.
func (direct *directSocket) readStart(buffer []byte, waits bool) (int, error) {
	reader := &direct.start
	if reader.attempt == nil {
		reader.attempt = reader.try
	}
	reader.buffer, reader.waits = buffer, waits
	err := direct.socket.Read(reader.attempt)
	if reader.buffer = nil; err != nil {
		return 0, err
	}
	return max(reader.count, 0), reader.err
}
