package irctest

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// ZNCPassword lets a client in to the bouncer of [StartZNC].
const ZNCPassword = "bot/test:znc-secret"

// StartZNC runs a real bouncer that stays on the server as FBI-1, and returns its address.
func StartZNC(t testing.TB, server string) string {
	t.Helper()
	directory, address := SharedDirectory(t), harness.FreeAddress(t)
	host, port, err := net.SplitHostPort(address)
	harness.Must(t, err)
	serverHost, serverPort, err := net.SplitHostPort(server)
	harness.Must(t, err)
	harness.Must(t, os.Mkdir(filepath.Join(directory, "configs"), 0o700))
	harness.WriteFile(t, filepath.Join(directory, "configs", "znc.conf"), fmt.Sprintf(`Version = 1.8.2
ConnectDelay = 1
ServerThrottle = 1
<Listener clients>
Host = %s
Port = %s
IPv6 = false
AllowWeb = false
</Listener>
<User bot>
Pass = plain#znc-secret
Nick = FBI-1
<Network test>
Server = %s %s
</Network>
</User>
`, host, port, serverHost, serverPort))
	SpawnUnprivileged(t, directory, "/usr/bin/znc", "--foreground", "--no-color", "--datadir", directory)
	harness.Eventually(t, "ZNC to listen", func() bool {
		socket, err := net.Dial("tcp", address)
		return err == nil && socket.Close() == nil
	})
	return address
}
