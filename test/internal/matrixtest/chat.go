package matrixtest

import (
	"fmt"
	"html"
	"regexp"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/irctest"
)

var tags = regexp.MustCompile(`<[^>]*>`)

// Chat is a room on Dendrite, for the suite that all outputs pass.
type Chat struct {
	gate               *irctest.Gate
	admin, member, bot *User
	room               string
}

// StartChat runs the homeserver, with two people in a room.
func StartChat(t testing.TB) *Chat {
	t.Helper()
	server := StartDendrite(t)
	chat := &Chat{gate: irctest.OpenGate(t, server.address), admin: server.Register("ada"), member: server.Register("bob"), bot: server.Register("fbi")}
	chat.room, _ = chat.admin.PublicRoom("widget")
	chat.member.Act(chat.room, "join", "")
	return chat
}

// Tables returns the plugin's config.
func (chat *Chat) Tables() string {
	return fmt.Sprintf("[plugins.out]\nuse = \"matrix\"\nhomeserver = \"http://%s\"\nuser = %q\npassword = %q\nprefix = \"!\"\nadmins = [%q]\n"+
		"[[plugins.out.channels]]\nname = %q\n", chat.gate.Address, chat.bot.ID, chat.bot.Password, chat.admin.ID, chat.room)
}

// Secrets returns the bot's password.
func (chat *Chat) Secrets() []string { return []string{chat.bot.Password} }

// SetDown cuts off the bot alone.
func (chat *Chat) SetDown(down bool) { chat.gate.SetShut(down) }

// Say writes in the room.
func (chat *Chat) Say(admin bool, text string) {
	map[bool]*User{true: chat.admin, false: chat.member}[admin].Say(chat.room, text)
}

// Shown returns the text of each message's HTML, or else its body.
func (chat *Chat) Shown() (shown []string) {
	for _, message := range chat.member.Messages(chat.room, chat.bot.ID) {
		text := message.Content.Body
		if message.Content.HTML != "" {
			text = html.UnescapeString(tags.ReplaceAllString(message.Content.HTML, ""))
		}
		shown = append(shown, text)
	}
	return shown
}

// Alerted goes by the rules of homeservers both before and since m.mentions.
func (chat *Chat) Alerted() (alerted []string) {
	for _, message := range chat.member.Messages(chat.room, chat.bot.ID) {
		if string(message.Content.Mentions) != "{}" || strings.Contains(message.Content.Body, "@room") {
			alerted = append(alerted, message.Content.Body)
		}
	}
	return alerted
}
