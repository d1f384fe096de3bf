//go:build !unix

package transport

import "net"

// directSocket writes nothing where sockets have no write that never blocks.
type directSocket struct{}

func (*directSocket) attach(net.Conn) {}

func (*directSocket) write([]byte) int { return 0 }

func (*directSocket) read([]byte) int { return 0 }

func (*directSocket) readStart([]byte, bool) (int, error) { return 0, net.ErrClosed }
