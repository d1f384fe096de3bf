package settings

import (
	"net"
	"net/netip"
	"strings"
)

// IsLoopback looks up no name, so any but localhost counts as public.
func IsLoopback(address string) bool {
	host, _, _ := net.SplitHostPort(address)
	ip, err := netip.ParseAddr(host)
	return err == nil && ip.IsLoopback() || strings.EqualFold(strings.TrimSuffix(host, "."), "localhost")
}
