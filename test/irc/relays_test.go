package irc_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

// The bridge is on the admins' host, which must do nothing for those beyond it.
const (
	bridge = "bridge!br@staff.test"
	relays = fast + "\n" + admins + "\nprefix = \"!\"\nrelays = [\"mask:bridge!*@staff.test\"]"
)

func TestARelayedLineIsACommandFromItsSpeaker(t *testing.T) {
	t.Parallel()
	scene := newScene(t, relays, channel("#dev"))
	scene.say(luser, "#dev", "<eve> FBI-1: roll")
	for _, chatter := range []string{"<eve> hello", "<eve> <ada> FBI-1: roll", "<\u200b> FBI-1: roll", "<eve> <ada> !roll"} {
		scene.say(bridge, "#dev", chatter)
	}
	for _, line := range []string{
		"<ada> FBI-1: roll 2d6", "<\x0304ada\x03> FBI-1: roll 2d6", "\x02<\x04FF8800a\u200bda\x0f>\x02 fbi-1, roll 2d6",
		"<a\u2060d\ufeffa> !roll 2d6", "[discord] <ada> !roll 2d6",
	} {
		for _, tags := range []string{"", "@bot "} {
			scene.peer.Load().Send("%s:%s PRIVMSG #dev :%s", tags, bridge, line)
			harness.SameJSON(t, scene.handler.Await("publish").Data,
				`{"server":1,"channel":"#dev","default_project":null,"sender":"ada","command":"roll","args":"2d6","admin":false}`)
		}
	}
	scene.ask(bridge, "#dev", "<boss> FBI-1: part", "Only admins")

	// On this network ada is someone else.
	scene.handler.Send(`{"action":"publish","target":"irc","data":{"server":1,"channel":"ada","message":"psst"}}`)
	harness.Contains(t, scene.handler.Await("error").Line, "not_found")
}

func TestEachRelayedSpeakerHasABudget(t *testing.T) {
	t.Parallel()
	scene := newScene(t, relays, channel("#dev"))
	for index := range 200 {
		scene.say(bridge, "#dev", fmt.Sprintf("<\x03%02dada\x03> !again", index%16))
	}
	scene.say(bridge, "#dev", "<bob> !mine")
	taken := 0
	for !strings.Contains(scene.handler.Await("publish").Line, "mine") {
		taken++
	}
	if taken < 10 || taken > 30 || scene.count("NOTICE") > 0 {
		t.Errorf("%d of 200 were relayed, with %d warnings", taken, scene.count("NOTICE"))
	}
}

func TestARelayIsKnownByItsAccount(t *testing.T) {
	t.Parallel()
	scene := newScene(t, fast+"\nrelays = [\"account:matrix\"]", channel("#dev"))
	scene.SetScript(func(peer *irctest.Peer, line string) bool {
		switch line {
		case "WHOIS bridge":
			peer.Send(":irc.test 311 FBI-1 bridge br staff.test * :Bridge")
			peer.Send(":irc.test 330 FBI-1 bridge matrix :is logged in as")
		case "WHOIS luser":
			peer.Send(":irc.test 311 FBI-1 luser l home.test * :Luser")
		}
		return false
	})
	for index := range 20 {
		scene.say(luser, "#dev", fmt.Sprintf("<eve%d> FBI-1: roll", index))
	}
	scene.say(bridge, "#dev", "<ada> FBI-1: roll")
	harness.Contains(t, scene.handler.Await("publish").Line, `"sender":"ada"`)
	if lookups := scene.count("WHOIS luser"); lookups > 3 {
		t.Errorf("one who is no relay was looked up %d times", lookups)
	}
}
