//go:build !linux

package wire

import "net"

// peerOf does not ask, since no plugin is confined here.
func peerOf(net.Conn) int { return 0 }
