package irc_test

import (
	"crypto/tls"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func TestDeadLinkIsReplaced(t *testing.T) {
	t.Parallel()
	server := irctest.StartServer(t)
	server.SetScript(func(_ *irctest.Peer, line string) bool { return strings.HasPrefix(line, "PING") })
	hub := harness.StartHub(t, plugin+network(1, server, fast+"\nping_timeout = \"500ms\"")+channel("#dev"))
	hub.WaitLog("answered no PING within 500ms")
	server.SetScript(nil)
	push(hub, "alive")
	server.WaitSaid("#dev", "alive")
}

func TestFailedLoginJoinsNothingAndShowsNoSecret(t *testing.T) {
	t.Parallel()
	for keys, want := range map[string]string{
		`sasl = { password = "hunter2" }`:     "the login failed: the server does not offer SASL",
		`nickserv = { password = "hunter2" }`: "the login failed: NickServ: Invalid password ***",
		`password = "hunter2"`:                "464 Not ***",
	} {
		server := irctest.StartServer(t)
		server.SetScript(func(peer *irctest.Peer, line string) bool {
			switch line {
			case "PRIVMSG NickServ :IDENTIFY FBI-1 hunter2":
				peer.Send(":NickServ!service@irc.test NOTICE FBI-1 :Invalid password hunter2")
			case "PASS :hunter2":
				peer.Send(":irc.test 464 * :Not hunter2")
			}
			return false
		})
		hub := harness.StartHub(t, plugin+network(1, server, fast+"\n"+keys)+channel("#dev"))
		irctest.WaitHealth(t, hub, false, want)
		hub.Stop()
		if slices.Contains(server.Received(), "JOIN #dev") || strings.Contains(hub.Log(), "hunter2") {
			t.Errorf("with %s the server received %q, and the log is:\n%s", keys, server.Received(), hub.Log())
		}
	}
}

func TestOwnAuthorityAndClientCertificate(t *testing.T) {
	t.Parallel()
	own, client := irctest.NewCertificate(t, t.TempDir(), "server"), irctest.NewCertificate(t, t.TempDir(), "client")
	pair, err := tls.LoadX509KeyPair(own.Path, own.KeyPath)
	harness.Must(t, err)
	server := irctest.NewServer(t)
	server.TLS = &tls.Config{Certificates: []tls.Certificate{pair}, ClientAuth: tls.RequireAnyClientCert}
	server.Start()
	keys := fmt.Sprintf("ca_file = %q\ncert = %q\nkey = %q\nuser = \"robot\"\nreal_name = \"The Robot\"", own.Path, client.Path, client.KeyPath)
	hub := harness.StartHub(t, plugin+network(1, server, keys)+channel("#dev"))
	push(hub, "private")
	expectSubjects(t, server, "#dev", "private")
	if received := server.Received(); !slices.Contains(received, "USER robot 0 * :The Robot") {
		t.Errorf("the server received %q", received)
	}
}
