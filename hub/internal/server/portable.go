package server

import (
	"net"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

// portableListener makes connections that can be handed to the next hub, and begins with those of the last.
type portableListener struct {
	net.Listener
	carried []net.Conn
}

func (listener *portableListener) Accept() (connection net.Conn, err error) {
	if len(listener.carried) > 0 {
		connection, listener.carried = listener.carried[0], listener.carried[1:]
	} else if connection, err = listener.Listener.Accept(); err != nil {
		return nil, err
	}
	raw, err := connection.(syscall.Conn).SyscallConn()
	if err != nil {
		return connection, nil //nolint:nilerr // it is served all the same
	}
	portable := &portableConnection{Conn: connection, raw: raw}
	portable.quiet.Store(true)
	return portable, nil
}

// portableConnection knows whether any of the next request has left the kernel.
type portableConnection struct {
	net.Conn
	raw      syscall.RawConn
	hijacked atomic.Bool
	taking   sync.Mutex   // keeps a first read and a handover apart
	quiet    atomic.Bool  // nothing was read since the last write
	readAt   atomic.Int64 // in Unix nanoseconds
}

// portableAddress leads to the connection through whatever wraps it.
type portableAddress struct {
	net.Addr
	connection *portableConnection
}

func (connection *portableConnection) LocalAddr() net.Addr {
	return portableAddress{connection.Conn.LocalAddr(), connection}
}

func (connection *portableConnection) Read(buffer []byte) (int, error) {
	if connection.hijacked.Load() {
		return connection.Conn.Read(buffer)
	}
	awaitInput(connection.raw)
	connection.taking.Lock()
	defer connection.taking.Unlock()
	count, err := connection.Conn.Read(buffer)
	if count > 0 {
		connection.readAt.Store(time.Now().UnixNano())
		connection.quiet.Store(false)
	}
	return count, err
}

func (connection *portableConnection) Write(data []byte) (int, error) {
	connection.quiet.Store(true)
	return connection.Conn.Write(data)
}

// isStalled reports whether the sender has gone silent after something that got no answer.
func (connection *portableConnection) isStalled() bool {
	return !connection.quiet.Load() && time.Since(time.Unix(0, connection.readAt.Load())) > reuseGrace
}

// take swaps a quiet connection for a descriptor. What its sender writes from now on waits in the kernel.
func (connection *portableConnection) take() (descriptor int, taken bool) {
	if !connection.taking.TryLock() {
		return 0, false
	}
	defer connection.taking.Unlock()
	if !connection.quiet.Load() {
		return 0, false
	}
	descriptor, err := duplicate(connection.Conn)
	_ = connection.Close()
	return descriptor, err == nil
}
