//go:build interop

package interop_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

const (
	accountTags = `<module name="ircv3_accounttag">`
	saslPlain   = `sasl = { password = "bot-secret" }`
)

func inspircdTables(server *irctest.Inspircd, keys string) string {
	return clientTables(server.TLSAddress, fmt.Sprintf("ca_file = %q\n%s", server.Server.Path, keys), "")
}

func TestInspircdLoginComesBeforeEachJoin(t *testing.T) {
	t.Parallel()
	for name, keys := range map[string]string{
		"plain":    saslPlain,
		"external": "sasl = { mechanism = \"external\" }\ncert = \"CERT\"\nkey = \"KEY\"",
		"nickserv": `nickserv = { password = "bot-secret" }`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := irctest.StartInspircd(t, accountTags)
			operator := irctest.Observe(t, server.Address, "operator", "#dev")
			operator.Send("OPER root root-secret")
			operator.Send("MODE #dev +R") // only those who are logged in may join
			operator.Await("381")
			keys := strings.NewReplacer("CERT", server.Client.Path, "KEY", server.Client.KeyPath).Replace(keys)
			hub := harness.StartHub(t, inspircdTables(server, keys))
			for range 2 {
				harness.Contains(t, operator.Await("JOIN"), ":FBI-1!")
				hub.Login().Publish("#commits", irctest.Push("acme/widget", "main", "logged in"))
				harness.Contains(t, operator.Next().Text, "logged in")
				operator.Send("WHOIS FBI-1")
				operator.Await("335") // it is marked as a bot
				operator.Send("WHOIS FBI-1")
				harness.Contains(t, operator.Await("330"), "FBI-1 FBI-1")
				operator.Send("KILL FBI-1 :Once more")
			}
			if log := hub.Log(); strings.Contains(log, "bot-secret") || strings.Contains(log, "cannot join") {
				t.Errorf("the log holds the password or a refused join:\n%s", log)
			}
		})
	}
}

func TestInspircdRefusalsShowInStatus(t *testing.T) {
	t.Parallel()
	server := irctest.StartInspircd(t, "")
	for tables, want := range map[string]string{
		inspircdTables(server, `sasl = { password = "wrong-secret" }`):                                      "the login failed: 904",
		inspircdTables(server, `nickserv = { password = "wrong-secret" }`):                                  "the login failed: NickServ: Invalid password",
		inspircdTables(server, `nickserv = { user = "stranger", password = "wrong-secret" }`):               "not a registered",
		clientTables(server.TLSAddress, fmt.Sprintf("ca_file = %q\n%s", server.Client.Path, saslPlain), ""): "unknown authority",
	} {
		hub := harness.StartHub(t, tables)
		irctest.WaitHealth(t, hub, false, want)
		hub.Stop()
		if log := hub.Log(); strings.Contains(log, "-secret") || strings.Contains(log, "joined") {
			t.Errorf("the log holds the password or a join:\n%s", log)
		}
	}
}

func TestInspircdBearsABurstOfPushes(t *testing.T) {
	t.Parallel()
	const pushes = 50
	server := irctest.StartInspircd(t, accountTags)
	observer := irctest.Observe(t, server.Address, "watcher", "#dev")
	hub := harness.StartHub(t, inspircdTables(server, saslPlain))
	irctest.WaitHealth(t, hub, true, "connected")
	publisher := hub.Login()
	subject := func(index int) string { return fmt.Sprintf("push %02d %s", index, strings.Repeat("x", 200)) }
	for index := range pushes {
		publisher.Publish("#commits", irctest.Push("acme/widget", "main", subject(index)))
	}
	for index := range pushes {
		harness.Contains(t, observer.Next().Text, subject(index)[:20])
	}
	if log := hub.Log(); strings.Contains(log, "the network is down") {
		t.Errorf("the bot was thrown off:\n%s", log)
	}
}

func TestInspircdAccountMakesAnAdmin(t *testing.T) {
	t.Parallel()
	for name, tags := range map[string]string{"account-tag": accountTags, "whois": ""} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := irctest.StartInspircd(t, tags)
			alice := irctest.Observe(t, server.Address, "alice", "#dev")
			hub := harness.StartHub(t, inspircdTables(server, `admins = ["account:alice"]`))
			handler := hub.Login("#commands")
			alice.Await("JOIN")
			expectAdmin := func(want bool) {
				t.Helper()
				alice.Send("PRIVMSG #dev :FBI-1: hey")
				event := handler.Await("publish")
				var command struct{ Admin *bool }
				harness.Must(t, json.Unmarshal(event.Data, &command))
				if command.Admin == nil || *command.Admin != want {
					t.Fatalf("#commands carried %s, want admin to be %t", event.Data, want)
				}
			}
			expectAdmin(false)
			alice.Send("PRIVMSG NickServ :IDENTIFY alice-secret")
			alice.Await("900")
			expectAdmin(true)
			alice.Send("PRIVMSG NickServ :LOGOUT")
			for !strings.Contains(alice.Await("NOTICE"), "logged out") {
			}
			alice.Send("PING :after the logout")
			alice.Await("PONG")
			expectAdmin(false)
		})
	}
}

func TestInspircdForwardIsLeftAndExplained(t *testing.T) {
	t.Parallel()
	server := irctest.StartInspircd(t, `<module name="redirect">`)
	operator := irctest.Observe(t, server.Address, "operator", "#dev", "#overflow")
	operator.Send("MODE #dev +lL 1 #overflow")
	operator.Await("MODE")
	hub := harness.StartHub(t, inspircdTables(server, ""))
	harness.Contains(t, operator.Await("PART"), ":FBI-1!", "#overflow")
	irctest.WaitHealth(t, hub, false, "#dev on network 1: cannot join: forwarded to #overflow: 470")

	hub.Login().Publish("#commits", irctest.Push("acme/widget", "main", "held back"))
	operator.Send("MODE #dev -l")
	harness.Contains(t, operator.Next().Raw, "PRIVMSG #dev ", "held back")
}
