// Package xmpptest runs Prosody, and plays the people on it.
package xmpptest

import (
	_ "embed"
	"fmt"
	"net"
	"os"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

const (
	// Domain is that of every account, and the name in the certificate.
	Domain = "127.0.0.1"
	// Password is every account's.
	Password = "a-password-of-xmpp"
	// Room exists once a user has made it.
	Room = "widget@rooms.test"
)

//go:embed testdata/mod_mishaps.lua
var mishaps string

// It takes the directory, the port and the domain. Without PLAIN, each login shows that SCRAM works.
const config = `data_path = "%[1]s"
certificates = "%[1]s"
plugin_paths = { "%[1]s" }
log = { info = "*console" }
interfaces = { "127.0.0.1" }
c2s_ports = { %[2]s }
c2s_stanza_size_limit = 10000
modules_enabled = { "tls", "saslauth", "roster", "disco", "ping" }
modules_disabled = { "s2s" }
disable_sasl_mechanisms = { "PLAIN" }
authentication = "internal_plain"
ssl = { certificate = "%[1]s/server.crt", key = "%[1]s/server.key" }
VirtualHost "%[3]s"
Component "rooms.test" "muc"
modules_enabled = { "mishaps" }
muc_room_locking = false
`

// Prosody is a server with the accounts fbi, ada and bob.
type Prosody struct {
	Address, CAFile string
	Gate            *irctest.Gate // the bot's way to it
	t               testing.TB
}

// StartProsody returns once the server listens.
func StartProsody(t testing.TB) *Prosody {
	t.Helper()
	directory := irctest.SharedDirectory(t)
	server := &Prosody{t: t, Address: harness.FreeAddress(t), CAFile: irctest.NewCertificate(t, directory, "server").Path}
	_, port, _ := net.SplitHostPort(server.Address)
	harness.WriteFile(t, directory+"/prosody.cfg.lua", fmt.Sprintf(config, directory, port, Domain))
	harness.WriteFile(t, directory+"/mod_mishaps.lua", mishaps)
	accounts := directory + "/127%2e0%2e0%2e1/accounts/"
	harness.Must(t, os.MkdirAll(accounts, 0o700))
	for _, name := range []string{"fbi", "ada", "bob"} {
		harness.WriteFile(t, accounts+name+".dat", fmt.Sprintf("return { password = %q };", Password))
	}
	irctest.SpawnUnprivileged(t, directory, "/usr/bin/prosody", "-F", "--config", directory+"/prosody.cfg.lua")
	harness.Eventually(t, "Prosody to listen", func() bool {
		socket, err := net.Dial("tcp", server.Address)
		return err == nil && socket.Close() == nil
	})
	server.Gate = irctest.OpenGate(t, server.Address)
	return server
}

// Tables returns the config of a plugin named "out", with Ada as its admin. The table of [Room] comes last.
func (server *Prosody) Tables() string {
	return fmt.Sprintf("[plugins.out]\nuse = \"xmpp\"\nuser = \"fbi@%[1]s\"\npassword = %q\naddress = %q\nca_file = %q\n"+
		"prefix = \"!\"\nadmins = [\"Ada@%[1]s\"]\n[[plugins.out.channels]]\nname = %[5]q\n", Domain, Password, server.Gate.Address, server.CAFile, Room)
}
