package client

import "testing"

func (rig *rig) offerEchoes(server string) {
	rig.t.Helper()
	rig.send(":" + server + " CAP * LS :echo-message")
	rig.send(":" + server + " CAP * ACK :" + rig.expect("CAP REQ :"))
	rig.expect("CAP END")
}

func TestEveryRefusalAndNothingElseFailsALine(t *testing.T) {
	withRig(t, []string{"#a"}, func(_ *testing.T, rig *rig) {
		rig.welcome()
		for want, replies := range map[string][]string{
			"0 the server refused a line": {
				"707 announcer #a :Targets changing too fast, message dropped", "936 announcer #a word :Censored", "439 announcer #a :Too fast",
				"477 announcer #a :Log in", "974 announcer #a :A server's own", "263 announcer PRIVMSG :Try again", "421 announcer PRIVMSG :Disabled",
				"412 announcer :No text to send", "417 announcer :Too long", "451 * :Not registered", "FAIL PRIVMSG INVALID_UTF8 :Rejected",
			},
			"1 <nil>": {
				"707 announcer #b :Dropped", "710 announcer #a ada!u@h :has asked for an invite", "422 announcer :No MOTD", "501 announcer :Unknown flag",
				"366 announcer #a :End of names", "421 announcer CAP :Unknown", "FAIL JOIN BAD :No", "486 announcer ada :Log in",
			},
		} {
			for _, reply := range replies {
				outcome := rig.say("#a", reply)
				rig.expect("PRIVMSG #a :")
				rig.pong(":server " + reply)
				rig.expectOutcome(outcome, want)
			}
		}
	})
}

func TestALineWithoutItsEchoIsNotSaid(t *testing.T) {
	withRig(t, []string{"#a"}, func(_ *testing.T, rig *rig) {
		rig.offerEchoes("server")
		rig.welcome()
		outcome := rig.speak(Speech{Target: "#a", Notice: true}, "hello")
		rig.expect("NOTICE #a :hello")
		rig.pong()
		rig.expectOutcome(outcome, "0 the server dropped a line")
		rig.expectStatus("moderated")

		outcome = rig.speak(Speech{Target: "#a", Notice: true}, "hello")
		rig.expect("NOTICE #a :hello")
		rig.pong(":announcer!user@host NOTICE #a :hello") // late, but before the PONG
		rig.expectOutcome(outcome, "1 <nil>")
		rig.expectStatus("map[]")
	})
}

func TestWithoutEchoesANoticeWaitsForAVoice(t *testing.T) {
	withRig(t, []string{"#a"}, func(_ *testing.T, rig *rig) {
		rig.welcome()
		notice := func() <-chan string { return rig.speak(Speech{Target: "#a", Notice: true}, "hello") }
		answer := func(modes, names string) {
			rig.expect("MODE #a")
			rig.expect("NAMES #a")
			rig.pong(":server 324 announcer #a "+modes, ":server 353 announcer = #a :"+names)
		}
		outcome := notice()
		answer("+mnt", "@ada announcer")
		rig.expectOutcome(outcome, "0 the channel is moderated")
		rig.expectOutcome(notice(), "0 the channel is moderated")

		for _, state := range [][2]string{{"+mnt", "@ada +announcer"}, {"+k mmm", "announcer"}} {
			rig.send(":ada!u@h MODE #a +whatever")
			outcome = notice()
			answer(state[0], state[1])
			rig.expect("NOTICE #a :hello")
			rig.pong()
			rig.expectOutcome(outcome, "1 <nil>")
		}
		outcome = notice()
		rig.expect("NOTICE #a :hello")
		rig.pong(":ada!u@h KICK #a announcer")
		rig.expectOutcome(outcome, "0 out of the channel")
	})
}
