package irctest

import (
	"fmt"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// NewIrker returns an address that is free for both TCP and UDP, and the table of an irker plugin on it.
func NewIrker(t testing.TB) (address, table string) {
	t.Helper()
	address = harness.FreeAddressWithUDP(t)
	return address, fmt.Sprintf("[plugins.irker]\nuse = \"irker\"\naddress = %q\n", address)
}
