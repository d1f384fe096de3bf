package client

import "testing"

func TestOnlyTheServerConfirmsALineThroughZNC(t *testing.T) {
	withRig(t, []string{"#a"}, func(t *testing.T, rig *rig) {
		for news, want := range map[string]string{
			":*status!znc@znc.in PRIVMSG announcer :Disconnected from IRC. Reconnecting...":                     "cut off",
			":*status!znc@znc.in PRIVMSG announcer :Your message to #a got lost, you are not connected to IRC!": "cut off",
			":*status!znc@znc.in PRIVMSG announcer :IRC-Verbindung getrennt.":                                   "cut off",
			":server 001 announcer :Welcome":                                                                    "anew",
		} {
			rig.offerEchoes(zncServer)
			rig.welcome()
			outcome := rig.say("#a", "one", "two")
			rig.expect("PRIVMSG #a :one")
			rig.expect("USERHOST announcer")
			rig.send(":ada!znc@znc.in NOTICE announcer :Disconnected from IRC")
			rig.send(":server 302 announcer :announcer=+user@host")
			rig.expect("PRIVMSG #a :two")
			rig.expect("USERHOST announcer")
			rig.send(":announcer!user@host PRIVMSG #a :two")
			rig.send(news)
			rig.expectOutcome(outcome, "1 the link dropped")
			rig.expectStatus(want)
			rig.accept()
		}
		if len(rig.heard) > 0 {
			t.Errorf("took %+v for a person's", <-rig.heard)
		}
	})
}

func TestTheLoginWaitsUntilZNCHasAServer(t *testing.T) {
	withLogin(t, nickServLogin, nil, func(_ *testing.T, rig *rig) {
		rig.send(":irc.znc.in 001 announcer :Welcome to ZNC")
		rig.expectStatus("cut off")
		rig.send(":server 001 announcer :Welcome")
		rig.expect("PRIVMSG NickServ :IDENTIFY bot secret")
	})
}
