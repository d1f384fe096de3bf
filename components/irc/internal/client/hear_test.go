package client

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
)

func TestOnlyPeopleAreHeard(t *testing.T) {
	withRig(t, []string{"#Dev"}, func(t *testing.T, rig *rig) {
		rig.welcome()
		for _, line := range []string{
			":ada!u@h NOTICE #dev :no", ":ada!u@h PRIVMSG #dev :\x01ACTION no\x01", ":announcer!u@h PRIVMSG #dev :no",
			"@batch=1 :ada!u@h PRIVMSG #dev :no", ":NickServ!u@h PRIVMSG announcer :no", ":server PRIVMSG announcer :no",
			":ada!u@h PRIVMSG #other :no", ":ada!u@h PRIVMSG $* :no", ":ada!u@h PRIVMSG #dev",
			":ada!u@h PRIVMSG #dev :caf\xe9", "@bot :robot!u@h PRIVMSG Announcer :café",
		} {
			rig.send(line)
		}
		for _, want := range []Message{
			{Nick: "ada", User: "u", Host: "h", Channel: "#Dev", Text: "café", source: "ada!u@h"},
			{Nick: "robot", User: "u", Host: "h", Text: "café", FromBot: true, source: "robot!u@h"},
		} {
			if got := <-rig.heard; got != want {
				t.Errorf("heard %+v, want %+v", got, want)
			}
		}
	})
}

func TestCTCPAnswersAreLimited(t *testing.T) {
	withRig(t, nil, func(_ *testing.T, rig *rig) {
		rig.welcome()
		rig.send(":ada!u@h PRIVMSG announcer :\x01PING " + strings.Repeat("1", 400) + "\x01")
		for _, exchange := range [][2]string{{"VERSION", "VERSION bot 1"}, {"PING 1 2", "PING 1 2"}, {"PING", "PING"}} {
			rig.send(":ada!u@h PRIVMSG announcer :\x01" + exchange[0] + "\x01")
			rig.expect("NOTICE ada :\x01" + exchange[1] + "\x01")
		}
		rig.send(":eve!u@h PRIVMSG announcer :\x01VERSION\x01")
		rig.pong()
	})
}

func (rig *rig) account(line string) <-chan string {
	rig.send(line)
	message, outcome := <-rig.heard, make(chan string, 1)
	go func() {
		account, err := rig.Account(rig.ctx, message)
		outcome <- fmt.Sprintf("[%s] %v", account, err)
	}()
	synctest.Wait()
	return outcome
}

func TestAccountByTagAndThenByWhois(t *testing.T) {
	withRig(t, nil, func(_ *testing.T, rig *rig) {
		const line, loggedIn = ":ada!u@h PRIVMSG announcer :hey", ":server 330 announcer ada lovelace :is logged in as"
		rig.send(":server CAP * LS :account-tag sasl")
		rig.send(":server CAP * ACK :" + rig.expect("CAP REQ :"))
		rig.expect("CAP END")
		rig.welcome()
		rig.expectOutcome(rig.account("@account=lovelace "+line), "[lovelace] <nil>")
		rig.expectOutcome(rig.account(line), "[] <nil>")

		rig.send(":server CAP announcer DEL :account-tag")
		whois := func(want string, replies ...string) {
			outcome := rig.account(line)
			rig.expect("WHOIS ada")
			rig.pong(replies...)
			rig.expectOutcome(outcome, want)
		}
		whois("[lovelace] <nil>", ":server 311 announcer Ada u h * :Ada", loggedIn)
		whois("[] <nil>", ":server 311 announcer ada u h * :Ada")
		whois("[] <nil>", ":server 311 announcer ada u elsewhere * :Ada", loggedIn)
		whois("[] <nil>", ":server 401 announcer ada :No such nick")
		whois("[] the server did not answer", ":server 263 announcer WHOIS :Try again")
	})
}
