package irctest

import (
	"fmt"
	"net"
	"net/netip"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// NewIrker returns an address that is free for both TCP and UDP, and the table of an irker plugin on it.
func NewIrker(t testing.TB) (address, table string) {
	t.Helper()
	harness.Eventually(t, "a free port", func() bool {
		// FreeAddress holds its port's UDP side as a lock, which here guards a port below its range.
		address = fmt.Sprint("127.0.0.1:", netip.MustParseAddrPort(harness.FreeAddress(t)).Port()-12000)
		taken, err := net.Dial("tcp", address)
		if err == nil {
			_ = taken.Close()
		}
		return err != nil
	})
	return address, fmt.Sprintf("[plugins.irker]\nuse = \"irker\"\naddress = %q\n", address)
}
