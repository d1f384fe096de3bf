package client

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestOnlyItsOwnPongConfirmsALine(t *testing.T) {
	withRig(t, []string{"#a"}, func(t *testing.T, rig *rig) {
		rig.welcome()
		outcome := rig.say("#a", "hello")
		rig.expect("PRIVMSG #a :hello")
		token := rig.expect("PING :")
		rig.send(":server PONG server :another")
		rig.send(":server 404 announcer #other :Not about this line")
		synctest.Wait()
		if len(outcome) > 0 {
			t.Fatalf("Say gave %q too early", <-outcome)
		}
		rig.send(":server PONG server :" + token)
		rig.expectOutcome(outcome, "1 <nil>")
	})
}

func TestSayCountsWhatCameBeforeAFailure(t *testing.T) {
	withRig(t, []string{"#a"}, func(_ *testing.T, rig *rig) {
		rig.welcome()
		outcome := rig.say("#a", "one", "two", "three")
		rig.expect("PRIVMSG #a :one")
		rig.pong()
		rig.expect("PRIVMSG #a :two")
		token := rig.expect("PING :")
		rig.send(":server 404 announcer #A :Moderated")
		rig.send(":server PONG server :" + token)
		rig.expectOutcome(outcome, "1 the server refused a line: 404 Moderated")

		outcome = rig.say("#a", "two")
		rig.expect("PRIVMSG #a :two")
		_ = rig.socket.Close()
		rig.expectOutcome(outcome, "0 the link dropped")
	})
}

func TestChannelsTakeTurnsAtThePace(t *testing.T) {
	withRig(t, []string{"#a", "#b"}, func(t *testing.T, rig *rig) {
		started := time.Now()
		rig.welcome()
		rig.say("#a", "1", "2", "3", "4")
		rig.say("#b", "1", "2", "3", "4")
		for _, text := range []string{"1", "2", "3", "4"} {
			for _, target := range []string{"#a", "#b"} {
				rig.expect("PRIVMSG " + target + " :" + text)
				token := rig.expect("PING :")
				synctest.Wait() // for the other call to queue its next line
				rig.send(":server PONG server :" + token)
			}
		}
		if took, want := time.Since(started), (2+8-burst)*time.Second; took != want {
			t.Errorf("two joins and eight lines took %v, want %v", took, want)
		}
	})
}

func TestRoomLeavesSpaceForThePrefix(t *testing.T) {
	withRig(t, []string{"#a"}, func(t *testing.T, rig *rig) {
		source := ":announcer!user@" + strings.Repeat("h", 120)
		rig.send(":server 001 announcer :Welcome")
		rig.expect("JOIN #a")
		rig.send(source + " JOIN #a")
		go func() {
			_, _ = rig.Say(rig.ctx, Speech{Target: "#a"}, []Line{func(room int) string { return strings.Repeat("x", room) }})
		}()
		if relayed := source + " " + rig.expect("") + "\r\n"; len(relayed) != 512 {
			t.Errorf("others would receive %d bytes", len(relayed))
		}
	})
}

func TestUnsayableLinesAreNotSent(t *testing.T) {
	withRig(t, []string{"#a"}, func(_ *testing.T, rig *rig) {
		rig.welcome()
		for _, text := range []string{"", "a\rb", "a\nb", "\x00", "\x01VERSION\x01", strings.Repeat("x", 500)} {
			rig.expectOutcome(rig.say("#a", text), "0 cannot be said")
		}
		for _, target := range []string{"", "#elsewhere", "two nicks", "a,b", "@#a", "$*", ":a", "a@b"} {
			rig.expectOutcome(rig.say(target, "hello"), "0 cannot be said")
		}
		outcome := rig.say("42/Åsa", "hello")
		rig.expect("PRIVMSG 42/Åsa :hello")
		rig.pong(":server 401 announcer 42/Åsa :No such nick")
		rig.expectOutcome(outcome, "0 cannot be said")
	})
}

func TestStopWaitsForTheLineInFlight(t *testing.T) {
	withRig(t, []string{"#a"}, func(_ *testing.T, rig *rig) {
		rig.welcome()
		outcome := rig.say("#a", "one", "two")
		rig.expect("PRIVMSG #a :one")
		rig.stop()
		rig.pong()
		rig.expect("QUIT ")
		rig.expectOutcome(outcome, "1 context canceled")
	})
}

func TestStopDoesNotWaitForADeafServer(t *testing.T) {
	withRig(t, []string{"#a"}, func(t *testing.T, rig *rig) {
		rig.welcome()
		outcome := rig.say("#a", "unread")
		stopped := time.Now()
		rig.stop()
		rig.expectOutcome(outcome, "0 the link dropped")
		if took := time.Since(stopped); took > stopGrace {
			t.Errorf("the stop took %v", took)
		}
	})
}

func TestUrgentLinesGoBeforeOthersAndJoins(t *testing.T) {
	withRig(t, []string{"#a"}, func(_ *testing.T, rig *rig) {
		rig.welcome()
		rig.say("#a", "first")
		rig.expect("PRIVMSG #a :first")
		token := rig.expect("PING :")
		rig.say("#a", "backlog")
		rig.speak(Speech{Target: "#a", Notice: true, Urgent: true}, "reply")
		rig.Join(Channel{Name: "#b"})
		rig.send(":server PONG server :" + token)
		rig.expect("NOTICE #a :reply")
		token = rig.expect("PING :")
		rig.expect("JOIN #b")
		rig.send(":server PONG server :" + token)
		rig.expect("PRIVMSG #a :backlog")
	})
}

func TestEchoConfirmsALineAndAPingEndsTheWait(t *testing.T) {
	withRig(t, []string{"#a"}, func(_ *testing.T, rig *rig) {
		rig.send(":server CAP * LS :echo-message")
		rig.send(":server CAP * ACK :" + rig.expect("CAP REQ :"))
		rig.expect("CAP END")
		rig.welcome()
		outcome := rig.say("#a", "one", "two")
		rig.expect("PRIVMSG #a :one")
		rig.send(":announcer!user@host PRIVMSG #a :one")
		rig.expect("PRIVMSG #a :two")
		rig.send(":ada!user@host PRIVMSG #a :two")
		rig.send(":server 404 announcer #a :Moderated")
		rig.pong()
		rig.expectOutcome(outcome, "1 the server refused")

		outcome = rig.say("#a", "last")
		rig.expect("PRIVMSG #a :last")
		rig.stop()
		rig.pong(":announcer!user@host PRIVMSG #a :last")
		rig.expect("QUIT ")
		rig.expectOutcome(outcome, "1 <nil>")
	})
}
