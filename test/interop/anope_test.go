//go:build interop

package interop_test

import (
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func TestAnopeLoginComesBeforeTheJoin(t *testing.T) {
	t.Parallel()
	server := irctest.StartAnope(t)
	operator := irctest.Observe(t, server.Address, "operator", "#dev")
	operator.Send("MODE #dev +R") // only those who are logged in may join
	operator.Await("MODE")
	for keys, want := range map[string]string{
		`nickserv = { password = "wrong-secret" }`:                  "the login failed: NickServ: Password incorrect",
		`nickserv = { user = "stranger", password = "bot-secret" }`: "isn't registered",
	} {
		hub := harness.StartHub(t, inspircdTables(server, keys))
		irctest.WaitHealth(t, hub, false, want)
		hub.Stop()
	}
	// The second bot finds its nick taken by the first.
	for _, nick := range []string{"FBI-1", "FBI-1_"} {
		hub := harness.StartHub(t, inspircdTables(server, `nickserv = { password = "bot-secret" }`))
		harness.Contains(t, operator.Await("JOIN"), ":"+nick+"!")
		hub.Login().Publish("#commits", irctest.Push("acme/widget", "main", "said by "+nick))
		for !strings.HasSuffix(operator.Next().Text, "said by "+nick) {
		}
		if log := hub.Log(); strings.Contains(log, "bot-secret") || strings.Contains(log, "cannot join") {
			t.Errorf("the log holds the password or a refused join:\n%s", log)
		}
	}
}
