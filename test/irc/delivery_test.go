package irc_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func TestPushDuringAnOutageOutlivesACrash(t *testing.T) {
	t.Parallel()
	down, up := irctest.NewServer(t), irctest.StartServer(t)
	hub := harness.StartHub(t, plugin+network(1, down, fast)+channel("#dev")+network(2, up, fast)+channel("#dev"))
	push(hub, "first")
	push(hub, "second")
	expectSubjects(t, up, "#dev", "first", "second")
	irctest.WaitHealth(t, hub, false, "network 1 ("+down.Address+") is down: cannot connect")

	hub.Kill()
	down.Start()
	hub.Start()
	expectSubjects(t, down, "#dev", "first", "second")
}

func TestOnlyTheUnconfirmedLineIsSentAgain(t *testing.T) {
	t.Parallel()
	for name, lose := range map[string]func(*irctest.Peer){
		"link": func(peer *irctest.Peer) { _ = peer.Close() },
		"707":  func(peer *irctest.Peer) { peer.Send(":irc.test 707 FBI-1 #dev :dropped") },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := irctest.StartServer(t)
			server.SetScript(func(peer *irctest.Peer, line string) bool {
				if !strings.HasSuffix(line, "second") {
					return false
				}
				server.SetScript(nil)
				lose(peer)
				return true
			})
			hub := harness.StartHub(t, plugin+network(1, server, fast)+channel("#dev"))
			push(hub, "first", "second", "third")
			expectSubjects(t, server, "#dev", "first", "second", "third")
		})
	}
}

func TestClosedChannelsHoldUpNoOtherAndCatchUp(t *testing.T) {
	t.Parallel()
	server := irctest.StartServer(t)
	server.SetScript(func(peer *irctest.Peer, line string) bool {
		switch {
		case line == "JOIN #banned":
			peer.Send(":irc.test 474 FBI-1 #banned :You are banned")
		case strings.HasPrefix(line, "PRIVMSG #moderated"):
			peer.Send(":irc.test 404 FBI-1 #moderated :Cannot send")
		default:
			return false
		}
		return true
	})
	hub := harness.StartHub(t, plugin+network(1, server, fast)+channel("#banned")+channel("#moderated")+channel("#open"))
	push(hub, "first", "second")
	expectSubjects(t, server, "#open", "first", "second")
	irctest.WaitHealth(t, hub, false, "#banned on network 1: cannot join: 474 You are banned")
	irctest.WaitHealth(t, hub, false, "#moderated on network 1: the server refused a line: 404 Cannot send")

	server.SetScript(nil)
	expectSubjects(t, server, "#banned", "first", "second")
	expectSubjects(t, server, "#moderated", "first", "second")
	irctest.WaitHealth(t, hub, true, "connected")
}

func TestStopInTheMiddleOfAPushRepeatsNothing(t *testing.T) {
	t.Parallel()
	server := irctest.StartServer(t)
	dev := channel("#dev", "max_commits = 10")
	// At this pace the push gets no further than the burst.
	hub := harness.StartHub(t, plugin+network(1, server, "tls = false\npace = \"1m\"")+dev)
	subjects := []string{"one", "two", "three", "four", "five", "six"}
	push(hub, subjects...)
	server.WaitSaid("#dev", "two")
	hub.Stop()
	harness.Eventually(t, "QUIT", func() bool { return slices.Contains(server.Received(), "QUIT :Shutting down") })

	hub.Configure(plugin + network(1, server, fast) + dev)
	hub.Start()
	expectSubjects(t, server, "#dev", subjects...)
	hub.Stop()
	hub.Start()
	push(hub, "seven")
	expectSubjects(t, server, "#dev", append(subjects, "seven")...)
}
