package discord

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/fbihub/fbihub/plugins/announce"
)

// lookUpTime is short, since the gateway is not read meanwhile.
const lookUpTime = 5 * time.Second

// Types of channel.
const (
	typeCategory                    = 4
	typeFirstThread, typeLastThread = 10, 12
	typeForum, typeMedia            = 15, 16
)

// Types of message that a person writes.
const typePlain, typeReply = 0, 19

var channelMention = regexp.MustCompile(`<#\d+>`)

type channelFacts struct {
	Type   int
	Parent string `json:"parent_id"` // a thread's channel, or a channel's category
}

type incoming struct {
	Type    int
	Content string
	Channel string `json:"channel_id"`
	Guild   string `json:"guild_id"`
	Webhook string `json:"webhook_id"`
	Author  struct {
		ID, Username string
		Bot, System  bool
	}
}

func (service *service) lookUp(ctx context.Context, id string) (facts channelFacts, err error) {
	err = service.call(ctx, service.botRoute(http.MethodGet, "/channels/"+url.PathEscape(id)), nil, &facts)
	return facts, err
}

// hear passes on a message that may be a command.
func (gateway *gateway) hear(ctx context.Context, message incoming) {
	if message.Author.Bot || message.Author.System || message.Webhook != "" || message.Type != typePlain && message.Type != typeReply {
		return
	}
	heard := announce.Heard{Sender: message.Author.Username, User: message.Author.ID, Text: strings.TrimSpace(message.Content)}
	for _, mention := range []string{"<@" + gateway.session.User.ID + ">", "<@!" + gateway.session.User.ID + ">"} {
		if rest, found := strings.CutPrefix(heard.Text, mention); found {
			heard.Text, heard.Addressed = strings.TrimLeft(rest, ":, "), true
		}
	}
	switch prefix := gateway.settings.Prefix; {
	case message.Guild == "":
		heard.Place, heard.Aside = message.Channel, message.Channel
	case !heard.Addressed && (prefix == "" || !strings.HasPrefix(heard.Text, prefix)):
		return
	default:
		if heard.Channel = gateway.nameOf(message.Channel); heard.Channel == "" {
			heard.Channel, heard.Place = gateway.nameOf(gateway.parentOf(ctx, message.Channel)), message.Channel
		}
		// The bot sees all of a server, and the kit would take this for a private line.
		if heard.Channel == "" {
			return
		}
	}
	// This is what clients make of the #dev in "mute #dev 1h".
	heard.Text = channelMention.ReplaceAllStringFunc(heard.Text, func(mention string) string {
		id := strings.Trim(mention, "<#>")
		return cmp.Or(gateway.nameOf(id), id)
	})
	gateway.link.Hear(heard)
}

func (service *service) nameOf(id string) string {
	found, _ := service.names.Load(id)
	name, _ := found.(string)
	return name
}

// parentOf returns a thread's channel, and nothing for what is no thread. Asking
// spares the bot the events that describe each server whole.
func (gateway *gateway) parentOf(ctx context.Context, id string) string {
	if parent, known := gateway.parents.Get(id); known {
		return parent
	}
	ctx, cancel := context.WithTimeout(ctx, lookUpTime)
	defer cancel()
	facts, err := gateway.lookUp(ctx, id)
	if err != nil {
		slog.Warn("dropped a command, since its channel could not be looked up", "channel", id, "reason", strings.ReplaceAll(err.Error(), gateway.settings.Token, "[secret]"))
		return ""
	}
	if facts.Type < typeFirstThread || facts.Type > typeLastThread {
		facts.Parent = ""
	}
	gateway.parents.Add(id, facts.Parent)
	return facts.Parent
}
