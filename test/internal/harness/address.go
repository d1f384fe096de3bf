package harness

import (
	"fmt"
	"net"
	"net/netip"
	"testing"
)

// FreeAddressWithUDP is FreeAddress for a server that takes both TCP and UDP.
func FreeAddressWithUDP(t testing.TB) (address string) {
	t.Helper()
	Eventually(t, "a free port", func() bool {
		// FreeAddress holds its port's UDP side as a lock, which here guards a port below its range.
		address = fmt.Sprint("127.0.0.1:", netip.MustParseAddrPort(FreeAddress(t)).Port()-12000)
		taken, err := net.Dial("tcp", address)
		if err == nil {
			_ = taken.Close()
		}
		return err != nil
	})
	return address
}
