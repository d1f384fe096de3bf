package client

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestNickFallsBack(t *testing.T) {
	withRig(t, []string{"#a"}, func(t *testing.T, rig *rig) {
		rig.send("PING :cookie")
		rig.expect("PONG :cookie")
		rig.send(":server 433 * announcer :In use")
		rig.expect("NICK announcer_")
		rig.send(":server 432 * announcer_ :Too long")
		nick := rig.expect("NICK ")
		if len(nick) != safeNickLength || nick == "announcer" {
			t.Fatalf("fell back to %q", nick)
		}
		rig.send(":server 001 " + nick + " :Welcome")
		rig.expect("JOIN #a")
		rig.send(":announcer!other@host JOIN #a")
		synctest.Wait()
		if rig.Inside("#a") {
			t.Error("the join of the nick's owner was taken for its own")
		}
		rig.send(":" + nick + "!user@host JOIN #a")
		rig.expectStatus("{ map[]}")
	})
}

func TestFailuresNameTheirCauseAndBackOff(t *testing.T) {
	withRig(t, nil, func(t *testing.T, rig *rig) {
		var waited time.Duration
		for _, failure := range [][2]string{
			{":server 432 * announcer :Reserved", "refuses the nick announcer: 432 Reserved"},
			{":server 465 * :Banned", "refuses the connection: 465 Banned"},
			{"ERROR :Throttled", "closed the connection: Throttled"},
			{strings.Repeat("x", tagBytes+lineBytes), "too long"},
		} {
			_, _ = rig.socket.Write([]byte(failure[0] + "\r\n")) // the client may hang up half way
			rig.expectStatus(failure[1])
			failed := time.Now()
			rig.accept()
			waited = time.Since(failed)
		}
		if waited < 4*time.Second {
			t.Errorf("the fourth failure was followed by a wait of %v", waited)
		}
		time.Sleep(answerTimeout)
		rig.expectStatus("no welcome")
	})
}

func TestSilentLinkIsProbedAndGivenUp(t *testing.T) {
	withRig(t, []string{"#a"}, func(_ *testing.T, rig *rig) {
		rig.welcome()
		rig.pong()
		rig.expect("PING :")
		time.Sleep(answerTimeout)
		rig.expectStatus("answered no PING")
		rig.accept()
		rig.welcome()
	})
}

func TestRejoinsAfterAKick(t *testing.T) {
	withRig(t, []string{"#a"}, func(t *testing.T, rig *rig) {
		rig.welcome()
		rig.send(":op!u@h KICK #a stranger :Out")
		rig.expectStatus("{ map[]}")
		rig.send(":op!u@h KICK #a Announcer :Out")
		rig.expectStatus("#a:kicked: Out")
		kicked := time.Now()
		outcome := rig.say("#a", "hello")
		rig.expect("JOIN #a")
		if time.Since(kicked) < time.Second {
			t.Error("rejoined at once")
		}
		rig.send(":server 474 announcer #a :Banned")
		rig.expectStatus("cannot join: 474 Banned")
		rig.expect("JOIN #a")
		rig.send(":announcer!user@host JOIN #a")
		rig.expect("PRIVMSG #a :hello")
		rig.pong()
		rig.expectOutcome(outcome, "1 <nil>")
	})
}

func TestNickIsRegained(t *testing.T) {
	withRig(t, nil, func(t *testing.T, rig *rig) {
		rig.send(":server 433 * announcer :In use")
		rig.expect("NICK announcer_")
		rig.send(":server 001 announcer_ :Welcome")
		rig.expect("NICK announcer") // its holder may be in none of our channels
		rig.send(":server 433 announcer_ announcer :In use")
		freed := time.Now()
		rig.send(":Announcer!other@host QUIT :Bye")
		rig.expect("NICK announcer")
		rig.send(":announcer_!user@host NICK announcer")
		rig.expectStatus("{ map[]}")
		if waited := time.Since(freed); waited > 0 || rig.Nick() != "announcer" {
			t.Errorf("the nick is %s after %v", rig.Nick(), waited)
		}
		for range 5 {
			rig.pong() // and no further NICK
		}
	})
}
