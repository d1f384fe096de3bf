package irctest

import (
	_ "embed"
	"testing"
)

//go:embed testdata/anope.conf
var anopeConfig string

// StartAnope is [StartInspircd] with Anope in place of Atheme. Its only account is FBI-1, and it has no SASL.
func StartAnope(t testing.TB) *Inspircd {
	t.Helper()
	server, directory := startInspircd(t, `<module name="hidechans">`, map[string]string{"services.conf": anopeConfig})
	SpawnUnprivileged(t, directory, "/usr/sbin/anope", "--nofork", "--modulesdir=/usr/lib/anope",
		"--confdir="+directory, "--dbdir="+directory, "--logdir="+directory).WaitLog("is done syncing")
	owner := Observe(t, server.Address, "FBI-1")
	owner.Send("PRIVMSG NickServ :REGISTER bot-secret bot@irc.test")
	owner.Await("900")
	owner.Send("NICK registrar")
	owner.Await("NICK")
	return server
}
