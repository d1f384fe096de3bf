package irctest

import (
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// Ngircd is a real IRC server on loopback, with its stock flood penalties.
type Ngircd struct {
	*harness.Process
	Address string
	t       testing.TB
	config  string
}

// StartNgircd runs ngircd, with the given sections added to its config.
func StartNgircd(t testing.TB, sections string) *Ngircd {
	t.Helper()
	directory := t.TempDir()
	server := &Ngircd{t: t, Address: harness.FreeAddress(t), config: filepath.Join(directory, "ngircd.conf")}
	host, port, err := net.SplitHostPort(server.Address)
	harness.Must(t, err)
	harness.WriteFile(t, server.config, fmt.Sprintf(`[Global]
Name = irc.test
Info = A test server
Listen = %s
Ports = %s
MotdPhrase = Hello
[Limits]
MaxConnectionsIP = 0
[Options]
DNS = no
Ident = no
PAM = no
IncludeDir = %s
%s
`, host, port, t.TempDir(), sections))
	server.Start()
	return server
}

// Start runs the server and waits until it listens. It also restarts one that has ended.
func (server *Ngircd) Start() {
	server.t.Helper()
	program, err := exec.LookPath("ngircd")
	if err != nil {
		// Debian leaves this folder out of an ordinary user's PATH.
		program, err = exec.LookPath("/usr/sbin/ngircd")
	}
	if err != nil {
		server.t.Fatal("ngircd is not installed; `make interop` installs it")
	}
	server.Process = harness.Spawn(server.t, exec.Command(program, "--nodaemon", "--config", server.config))
	harness.Eventually(server.t, "ngircd to listen", func() bool {
		if server.Exited() {
			server.t.Fatal("ngircd exited")
		}
		socket, err := net.Dial("tcp", server.Address)
		return err == nil && socket.Close() == nil
	})
}
