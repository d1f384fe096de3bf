//go:build !unix

package transport

import "net"

// directWriter writes nothing where sockets have no write that never blocks.
type directWriter struct{}

func (*directWriter) attach(net.Conn) {}

func (*directWriter) write([]byte) int { return 0 }
