//go:build interop

package interop_test

import (
	"fmt"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func clientTables(address, networkKeys, channelKeys string) string {
	return fmt.Sprintf(`
[plugins.irc]
use = "irc"
[[plugins.irc.networks]]
id = 1
address = %q
nick = "FBI-1"
%s
[[plugins.irc.networks.channels]]
name = "#dev"
%s
`, address, networkKeys, channelKeys)
}

func TestNgircdWantsItsPassword(t *testing.T) {
	t.Parallel()
	server := irctest.StartNgircd(t, "[Global]\nPassword = open sesame")
	hub := harness.StartHub(t, clientTables(server.Address, "tls = false\npassword = \"wrong\"", ""))
	irctest.WaitHealth(t, hub, false, "password")
	hub.Stop()
	hub.Configure(clientTables(server.Address, "tls = false\npassword = \"open sesame\"", ""))
	hub.Start()
	irctest.WaitHealth(t, hub, true, "connected")
}

func TestNgircdKeyOpensAChannelAgainAfterAKick(t *testing.T) {
	t.Parallel()
	server := irctest.StartNgircd(t, "")
	operator := irctest.Observe(t, server.Address, "operator", "#dev")
	operator.Send("MODE #dev +k another")
	operator.Await("MODE")
	hub := harness.StartHub(t, clientTables(server.Address, "tls = false", `key = "sesame"`))
	irctest.WaitHealth(t, hub, false, "475")

	operator.Send("MODE #dev -k+k another sesame")
	operator.Await("JOIN")
	operator.Send("KICK #dev FBI-1 :Out")
	operator.Await("JOIN")
	hub.Login().Publish("#commits", irctest.Push("acme/widget", "main", "back again"))
	harness.Contains(t, operator.Next().Text, "back again")
}

func TestNgircdNickIsRegainedAndAnswersCTCP(t *testing.T) {
	t.Parallel()
	server := irctest.StartNgircd(t, "")
	holder := irctest.Observe(t, server.Address, "FBI-1", "#dev")
	harness.StartHub(t, clientTables(server.Address, "tls = false", ""))
	harness.Contains(t, holder.Await("JOIN"), ":FBI-1_!")
	holder.Send("NICK polite")
	holder.Await("NICK")
	harness.Contains(t, holder.Await("NICK"), ":FBI-1_!", "NICK :FBI-1\r")

	holder.Send("PRIVMSG FBI-1 :\x01VERSION\x01")
	harness.Contains(t, holder.Await("NOTICE"), "\x01VERSION fbihub")
	holder.Send("PRIVMSG FBI-1 :\x01PING 12 34\x01")
	harness.Contains(t, holder.Await("NOTICE"), "\x01PING 12 34\x01")
}

// ngircd has no echoes, and drops a NOTICE without a word.
func TestNgircdNoticeWaitsForAVoice(t *testing.T) {
	t.Parallel()
	server := irctest.StartNgircd(t, "")
	operator := irctest.Observe(t, server.Address, "operator", "#dev")
	operator.Send("MODE #dev +m")
	operator.Await("MODE")
	hub := harness.StartHub(t, clientTables(server.Address, "tls = false", "notice = true"))
	hub.Login().Publish("#commits", irctest.Push("acme/widget", "main", "held back"))
	irctest.WaitHealth(t, hub, false, "the channel is moderated, and the bot has no voice")

	operator.Send("MODE #dev +v FBI-1")
	harness.Contains(t, operator.Await("NOTICE"), "held back")
}
