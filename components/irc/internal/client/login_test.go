package client

import (
	"encoding/base64"
	"strings"
	"testing"
)

func (rig *rig) offerSASL(mechanism string) {
	rig.t.Helper()
	rig.send(":server CAP * LS * :sasl=PLAIN,EXTERNAL away-notify")
	rig.send(":server CAP * LS :account-tag")
	rig.send(":server CAP * ACK :" + rig.expect("CAP REQ :"))
	rig.expect("AUTHENTICATE " + mechanism)
	rig.send("AUTHENTICATE +")
}

func TestSASLPlainEndsAFullChunkAndIsRepeated(t *testing.T) {
	password := strings.Repeat("p", 300-len("\x00bot\x00"))
	withLogin(t, Login{Method: SASLPlain, User: "bot", Password: password}, []string{"#a"}, func(_ *testing.T, rig *rig) {
		encoded := base64.StdEncoding.EncodeToString([]byte("\x00bot\x00" + password))
		exchange := func() {
			rig.offerSASL("PLAIN")
			rig.expect("AUTHENTICATE " + encoded)
			rig.expect("AUTHENTICATE +")
		}
		exchange()
		rig.send(":server 903 * :Success")
		rig.expect("CAP END")
		rig.welcome()
		rig.send("ERROR :Bye")
		rig.accept()
		exchange()
		rig.send(":server 904 * :Not " + encoded)
		rig.expectStatus("the login failed: 904 Not *** ")
	})
}

func TestSASLIsNotSkipped(t *testing.T) {
	withLogin(t, Login{Method: SASLExternal}, []string{"#a"}, func(_ *testing.T, rig *rig) {
		for _, line := range []string{":server CAP * LS :away-notify", ":server 001 announcer :Welcome"} {
			rig.send(line)
			rig.expectStatus("does not offer SASL")
			rig.accept()
		}
		rig.offerSASL("EXTERNAL")
		rig.expect("AUTHENTICATE +")
	})
}

func TestNickServMustConfirmBeforeAJoin(t *testing.T) {
	withLogin(t, Login{Method: NickServ, Service: "NickServ", User: "bot", Password: "secret"}, []string{"#a"}, func(t *testing.T, rig *rig) {
		identify := func() {
			rig.send(":server 001 announcer :Welcome")
			rig.expect("PRIVMSG NickServ :IDENTIFY bot secret")
		}
		identify()
		rig.send(":stranger!u@h NOTICE announcer :Password accepted")
		if line, err := rig.reader.ReadString('\n'); err == nil {
			t.Fatalf("sent %q before the login", line)
		}
		rig.expectStatus("not confirmed")
		rig.accept()
		identify()
		rig.send(":server 401 announcer NickServ :No such nick")
		rig.expectStatus("the login failed: NickServ: 401")
		rig.accept()
		identify()
		rig.send(":NickServ!u@h NOTICE announcer :Your nick is not registered.") // a greeting, as under a fallback nick
		rig.send(":NickServ!u@h NOTICE announcer :Password accepted - you are now recognized.")
		rig.expect("JOIN #a")
	})
}
