package discordtest

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/chattest"
)

// The first rule that matches takes effect, as in Discord's clients.
var (
	markup = regexp.MustCompile(`(?m)\\([^\w\s]|_)|<(https?://[^\s>]+)>|(https?://\S+)|\*\*((?:\\.|[^\\])+?)\*\*|` +
		"[*_`]((?:\\\\.|[^\\\\])+?)[*_`]" + `|~~(.+?)~~|\|\|(.+?)\|\||\[(.*?)\]\(.*?\)|<[@#:t/][^>]*>|:\w+:|^ *(?:#+|-#|>|-|\d+\.) `)
	mention = regexp.MustCompile(`@everyone|@here|<@[!&]?\d+>`)
)

// Render returns what a client shows of a message, without its styles.
func Render(content string) string {
	var shown strings.Builder
	end := 0
	for _, found := range markup.FindAllStringSubmatchIndex(content, -1) {
		shown.WriteString(content[end:found[0]])
		end = found[1]
		for group := 1; group <= markup.NumSubexp(); group++ {
			if from, to := found[2*group], found[2*group+1]; from >= 0 && group <= 3 {
				shown.WriteString(content[from:to])
			} else if from >= 0 {
				shown.WriteString(Render(content[from:to]))
			}
		}
	}
	return shown.String() + content[end:]
}

// Shown returns a channel's messages as a client shows them.
func (server *Server) Shown(channel string) (shown []string) {
	for _, message := range server.Messages(channel) {
		shown = append(shown, Render(message.Content))
	}
	return shown
}

// BotTable returns the table of a plugin named "out", with the token and an admin.
func (server *Server) BotTable() string {
	return fmt.Sprintf("[plugins.out]\nuse = \"discord\"\napi = %q\ntoken = %q\nadmins = [%q]\n", server.URL+"/api/v10", Token, Admin)
}

type chat struct {
	*Server
	tables string
}

// WithToken is [Channel] for the suite, served by a bot.
func WithToken(t *testing.T) chattest.Chat {
	server := Start(t)
	return chat{server, server.BotTable() + fmt.Sprintf("prefix = \"!\"\n[[plugins.out.channels]]\nname = %q\n", Channel)}
}

// WithWebhook is [Channel] for the suite, served by its webhook alone.
func WithWebhook(t *testing.T) chattest.Chat {
	server := Start(t)
	return chat{server, fmt.Sprintf("[plugins.out]\nuse = \"discord\"\n[[plugins.out.channels]]\nname = \"dev\"\nwebhook_url = %q\n", server.WebhookURL())}
}

func (chat chat) Tables() string  { return chat.tables }
func (chat) Secrets() []string    { return []string{Token, WebhookToken} }
func (chat chat) Shown() []string { return chat.Server.Shown(Channel) }

// Alerted heeds no backslash, since Discord does not promise to.
func (chat chat) Alerted() (alerted []string) {
	for _, message := range chat.Messages(Channel) {
		if allowed := message.AllowedMentions; allowed == nil || len(allowed.Parse) > 0 {
			alerted = append(alerted, mention.FindAllString(message.Content, -1)...)
		}
	}
	return alerted
}

func (chat chat) Say(admin bool, text string) {
	chat.Write(Channel, map[bool]string{true: Admin, false: Member}[admin], text)
}
