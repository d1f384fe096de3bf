package client

import "testing"

var nickServLogin = Login{Method: NickServ, Service: "NickServ", User: "bot", Password: "secret"}

func TestOFTCGetsThePasswordFirst(t *testing.T) {
	withLogin(t, nickServLogin, []string{"#a"}, func(_ *testing.T, rig *rig) {
		const nickServ = ":NickServ!services@services.oftc.net NOTICE announcer :"
		rig.send(":graviton.oftc.net 001 announcer :Welcome")
		rig.expect("PRIVMSG NickServ :IDENTIFY secret bot")
		rig.send(nickServ + "Identify failed as \x02bot\x02.")
		rig.expectStatus("the login failed: NickServ: Identify failed as bot.")

		// The same services under another name.
		for refusal, acceptance := range map[string]string{
			"Nickname \x02secret\x02 is not registered.": "You are successfully identified as \x02bot\x02.",
			"Identify failed as secret.":                 "You are sucessfully identified as bot.", // as older releases spell it
		} {
			rig.accept()
			rig.send(":server 001 announcer :Welcome")
			rig.expect("PRIVMSG NickServ :IDENTIFY bot secret")
			rig.send(nickServ + refusal)
			rig.expect("PRIVMSG NickServ :IDENTIFY secret bot")
			rig.send(nickServ + acceptance)
			rig.expect("JOIN #a")
			rig.send("ERROR :Bye")
		}
	})
}

func TestOtherServicesNeverGetThePasswordAsAnAccount(t *testing.T) {
	withLogin(t, nickServLogin, nil, func(_ *testing.T, rig *rig) {
		for _, refusal := range []string{"Password incorrect.", "Nick bot isn't registered.", "bot is not a registered nickname."} {
			rig.send(":server 001 announcer :Welcome")
			rig.expect("PRIVMSG NickServ :IDENTIFY bot secret")
			rig.send(":NickServ!u@h NOTICE announcer :" + refusal)
			rig.expectStatus("the login failed: NickServ: " + refusal)
			rig.accept()
		}
	})
}
