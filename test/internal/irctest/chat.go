package irctest

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// Chat is a channel on ngircd, for the suite that all outputs pass.
type Chat struct {
	gate          *Gate
	admin, member *Observer
	shown         []string
}

// StartChat runs the server, with two people in #dev.
func StartChat(t testing.TB) *Chat {
	t.Helper()
	server := StartNgircd(t, "[Limits]\nMaxPenaltyTime = 0")
	return &Chat{gate: OpenGate(t, server.Address), admin: Observe(t, server.Address, "ada", "#dev"), member: Observe(t, server.Address, "bob", "#dev")}
}

// Tables returns the plugin's config.
func (chat *Chat) Tables() string {
	return fmt.Sprintf("[plugins.out]\nuse = \"irc\"\n[[plugins.out.networks]]\nid = 1\naddress = %q\ntls = false\nnick = \"FBI-1\"\n"+
		"prefix = \"!\"\nadmins = [\"mask:ada!*@127.0.0.1\"]\n[[plugins.out.networks.channels]]\nname = \"#dev\"\n", chat.gate.Address)
}

// Secrets returns none, since the server asks for none.
func (*Chat) Secrets() []string { return nil }

// Alerted returns nobody, since IRC has no word that alerts a channel.
func (*Chat) Alerted() []string { return nil }

// SetDown cuts off the bot alone.
func (chat *Chat) SetDown(down bool) { chat.gate.SetShut(down) }

// Say writes in the channel.
func (chat *Chat) Say(admin bool, text string) {
	map[bool]*Observer{true: chat.admin, false: chat.member}[admin].Send("PRIVMSG #dev :%s", text)
}

// Shown finds the end of what has come so far by a message to oneself.
func (chat *Chat) Shown() []string {
	chat.member.Send("PRIVMSG bob :end")
	for message := chat.member.Next(); message.Nick != "bob"; message = chat.member.Next() {
		if strings.HasPrefix(message.Nick, "FBI") {
			chat.shown = append(chat.shown, message.Text)
		}
	}
	return slices.Clone(chat.shown)
}
