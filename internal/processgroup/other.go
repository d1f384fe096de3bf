//go:build !linux

package processgroup

import "net"

// MeasuresMemory reports whether [Group.MemoryPast] works here.
func MeasuresMemory() bool { return false }

// Adopt does nothing on this system.
func Adopt() (stop func()) { return func() {} }

// MayBeSealed is false, since nothing is confined on this system.
func MayBeSealed(net.Conn) bool { return false }
