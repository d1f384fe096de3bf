package announce

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// Receive takes replies: those sent to the plugin by name, and those of older handlers on #irc.
func (plugin *plugin) Receive(_ context.Context, _ *plugins.Hub, event plugins.Event) error {
	var reply struct {
		Server           *int
		Channel, Message *string
		Command          json.RawMessage
	}
	err := json.Unmarshal(event.Data, &reply)
	// #irc also carries commands, and may carry replies for the hub's own chat.
	if strings.EqualFold(event.Target, payload.IRC) && (reply.Command != nil || (err == nil && reply.Server != nil && *reply.Server == 0)) {
		return nil
	}
	if err != nil || reply.Server == nil || reply.Channel == nil || reply.Message == nil {
		return refusal(plugins.CodeBadRequest, `a reply looks like {"server":1,"channel":"#dev","message":"text"}, with the command's server and channel`)
	}
	index := slices.IndexFunc(plugin.bots, func(bot *bot) bool { return bot.Server == *reply.Server })
	if index < 0 {
		return refusal(plugins.CodeNotFound, "%s has no network with the id %d", plugin.name, *reply.Server)
	}
	return plugin.bots[index].reply(event, *reply.Channel, *reply.Message)
}

// reply queues a handler's answer. A failure after it has returned also goes back to the event's sender.
func (bot *bot) reply(event plugins.Event, place, words string) error {
	switch known := bot.find(place); {
	case known != nil && known.Forward == nil:
		place = known.Name
	case bot.senders.asked(bot.Fold(place)):
	case bot.rooms != nil && bot.rooms.Check(place, "") == nil:
		return refusal(plugins.CodeNotFound, "the bot is not in %.200s%s", place, bot.where())
	default:
		// Anything said in private to IRC's services or to another bot would be a command.
		return refusal(plugins.CodeNotFound, "%.200q is neither a channel nor someone who gave a command%s", place, bot.where())
	}
	header := plugins.Event{Origin: event.Origin, Target: event.Target}
	return bot.queue(Message{To: place}, words, func(ctx context.Context, err error) {
		reason, given := errors.AsType[*plugins.Error](err)
		if !given {
			reason = refusal(plugins.CodeUnavailable, "replying to %s: %v", place, err)
		}
		if errors.Is(err, errTooLong) {
			reason.Code = plugins.CodeTooLarge
		}
		// This fails only when the plugin is ending.
		_ = bot.hub.Reject(ctx, header, reason)
	})
}

func refusal(code, format string, arguments ...any) *plugins.Error {
	return &plugins.Error{Code: code, Message: fmt.Sprintf(format, arguments...)}
}
