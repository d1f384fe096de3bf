package slack

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/slack-go/slack/socketmode"

	"github.com/fbihub/fbihub/plugins/announce"
)

// event is a message or a mention, with the fields that the bot reads.
type event struct {
	Type, Subtype, Channel, User, Text string
	Stamp                              string `json:"ts"`
	Thread                             string `json:"thread_ts"`
	Bot                                string `json:"bot_id"`
	Edited                             *struct{}

	addressed bool
}

// isOwnWords is false for what a bot says, for an edit, and for news such as a join.
func (event event) isOwnWords() bool {
	return (event.Type == "message" || event.Type == "app_mention") && slices.Contains([]string{"", "thread_broadcast", "file_share"}, event.Subtype) &&
		event.Bot == "" && event.Edited == nil && event.User != "" && event.User != "USLACKBOT" && event.Channel != ""
}

func (event event) isDirect() bool { return strings.HasPrefix(event.Channel, "D") }

// commandIn returns the message in an envelope, if it is for the bot and comes for the first time.
func (listener *listener) commandIn(request *socketmode.Request) (command event, is bool) {
	var payload struct{ Event event }
	if json.Unmarshal(request.Payload, &payload) != nil || !payload.Event.isOwnWords() || payload.Event.User == listener.self {
		return event{}, false
	}
	command = payload.Event
	// The plugin's last run may have obeyed it already.
	if sent, _ := strconv.ParseFloat(command.Stamp, 64); request.RetryAttempt > 0 && sent*1e3 < float64(listener.started.UnixMilli()) {
		return event{}, false
	}
	command.Text = strings.TrimSpace(command.Text)
	mention, rest, _ := strings.Cut(command.Text, ">")
	if mention, _, _ = strings.Cut(mention, "|"); mention == "<@"+listener.self {
		command.Text, command.addressed = strings.TrimLeft(rest, ":, \u00a0"), true
	}
	// A channel and a timestamp name a message, whether it comes as a mention too or is sent again.
	key := command.Channel + " " + command.Stamp
	if !command.addressed && !command.isDirect() && !listener.hasPrefix(command.Text) || listener.seen.Contains(key) {
		return event{}, false
	}
	listener.seen.Add(key, struct{}{})
	return command, true
}

func (listener *listener) hasPrefix(text string) bool {
	rest, found := strings.CutPrefix(unescape(text), listener.settings.Prefix)
	opening := strings.IndexFunc(rest, func(first rune) bool { return unicode.IsLetter(first) || unicode.IsDigit(first) })
	return found && opening == 0 && listener.settings.Prefix != ""
}

func (listener *listener) hear(ctx context.Context, command event) {
	heard := announce.Heard{
		Sender: listener.memberName(ctx, command.User), User: command.User, Text: listener.typed(ctx, command.Text), Addressed: command.addressed,
	}
	if command.isDirect() {
		heard.Aside = command.Channel
	} else {
		heard.Channel = listener.destination(ctx, command.Channel)
	}
	if heard.Place = cmp.Or(heard.Channel, command.Channel); command.Thread != "" {
		heard.Place += threadSeparator + command.Thread
	}
	listener.link.Hear(heard)
}

// typed undoes the markup that Slack puts around links, members and channels.
func (listener *listener) typed(ctx context.Context, text string) string {
	var typed strings.Builder
	for lookups := 0; ; {
		before, rest, _ := strings.Cut(text, "<")
		inside, after, closed := strings.Cut(rest, ">")
		if !closed {
			return unescape(typed.String() + text)
		}
		target, label, _ := strings.Cut(inside, "|")
		switch {
		case strings.HasPrefix(target, "#") && lookups < mostLookups:
			lookups++
			target = cmp.Or(listener.destination(ctx, target[1:]), "#"+cmp.Or(label, target[1:]))
		case strings.HasPrefix(target, "@") && lookups < mostLookups:
			lookups++
			target = "@" + listener.memberName(ctx, target[1:])
		case strings.HasPrefix(target, "!"):
			target = cmp.Or(label, "@"+target[1:])
		case target == "http://"+label || target == "mailto:"+label:
			target = label
		}
		typed.WriteString(before + target)
		text = after
	}
}

func unescape(text string) string {
	return strings.NewReplacer("&lt;", "<", "&gt;", ">", "&amp;", "&").Replace(text)
}
