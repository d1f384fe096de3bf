package irc

import (
	"context"
	"encoding/json"
	"fmt"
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
		return &plugins.Error{Code: plugins.CodeBadRequest, Message: `a reply looks like {"server":1,"channel":"#dev","message":"text"}`}
	}
	bot, known := plugin.bots[*reply.Server]
	if !known {
		return &plugins.Error{Code: plugins.CodeNotFound, Message: fmt.Sprintf("%s has no network with the id %d", plugin.name, *reply.Server)}
	}
	return bot.Reply(event, payload.Reply{Server: *reply.Server, Channel: *reply.Channel, Message: *reply.Message})
}
