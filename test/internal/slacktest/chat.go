package slacktest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/chattest"
)

// Account returns the table of a plugin named "out" that has both tokens.
func (server *Server) Account() string {
	return fmt.Sprintf("[plugins.out]\nuse = \"slack\"\napi = %q\ntoken = %q\napp_token = %q\nprefix = \"!\"\nadmins = [%q]\n",
		server.URL+"/api", Token, AppToken, Admin)
}

// Channel returns a destination's table, with more lines if any.
func Channel(name string, lines ...string) string {
	return fmt.Sprintf("[[plugins.out.channels]]\nname = %q\n%s\n", name, strings.Join(lines, "\n"))
}

// Hooked returns the table of a destination with a webhook.
func Hooked(name, address, dialect string) string {
	return Channel(name, fmt.Sprintf("webhook_url = %q\ndialect = %q", address, dialect))
}

// Tokenless is the table of a plugin named "out" that has only webhooks.
const Tokenless = "[plugins.out]\nuse = \"slack\"\n"

// ByToken is the suite's row for a bot.
func ByToken() chattest.Output {
	return chattest.Output{Name: "slack", Commands: true, Start: func(t *testing.T) chattest.Chat {
		server := Start(t)
		return chat{server, server.Account() + Channel("#widget")}
	}}
}

// ByWebhook is the suite's row for a dialect.
func ByWebhook(dialect string) chattest.Output {
	return chattest.Output{Name: dialect + " webhook", Start: func(t *testing.T) chattest.Chat {
		server := Start(t)
		return chat{server, Tokenless + Hooked("town square", server.Webhook(dialect), dialect)}
	}}
}

type chat struct {
	*Server
	tables string
}

func (chat chat) Tables() string { return chat.tables }

func (chat) Secrets() []string { return []string{Token, AppToken, HookKey} }

func (chat chat) Shown() (shown []string) {
	for _, message := range chat.Messages() {
		shown = append(shown, message.Shown)
	}
	return shown
}

func (chat chat) Alerted() (alerted []string) {
	for _, message := range chat.Messages() {
		alerted = append(alerted, message.Alerted...)
	}
	return alerted
}

func (chat chat) Say(admin bool, text string) {
	user := Member
	if admin {
		user = Admin
	}
	chat.Send(chat.Event(Widget, user, strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace(text)))
}
