package chat

import (
	"cmp"
	"encoding/json"
	"log/slog"
	"strings"
	"unicode"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/plugins/payload"
)

// relayCommand publishes a message that is addressed to the hub's bot on #commands.
func (bridge *bridge) relayCommand(event *Event, admin bool) {
	text := strings.TrimSpace(event.Message.Content)
	end := strings.IndexAny(text, ":,")
	if end < 0 || !strings.EqualFold(text[:end], bridge.chat.options.BotName) {
		return
	}
	text = strings.TrimSpace(text[end+1:])
	word := text[:strings.IndexFunc(text+" ", unicode.IsSpace)]
	if word == "" {
		return
	}
	data, _ := json.Marshal(payload.Command{
		Channel: event.Room.Channel, Sender: event.User.Name, Command: word, Args: strings.TrimSpace(text[len(word):]), Admin: admin,
	})
	bridge.askers.note(Name, data)
	bridge.mutex.Lock()
	defer bridge.mutex.Unlock()
	if err := bridge.session.Publish(&router.Publication{Target: payload.Commands, Data: data}); err != nil {
		slog.Warn("a command was not relayed", "room", event.Room.Channel, "error", err)
	}
	bridge.session.Flush()
}

func (bridge *bridge) takeReply(event router.Event) {
	var reply struct {
		Server           *int
		Channel, Message string
		Command          json.RawMessage
	}
	err := json.Unmarshal(event.Data, &reply)
	isOurs := err == nil && reply.Server != nil && *reply.Server == 0
	switch {
	case router.IsChannel(event.Target) && (!isOurs || reply.Command != nil):
		return
	case router.IsChannel(event.Target) && bridge.askers.isElsewhere(reply.Channel):
		err = router.Errorf(router.NotFound, "%.200q is in another chat: publish the reply to the command's origin", reply.Channel)
	case !isOurs:
		err = router.Errorf(router.BadRequest, `a reply looks like {"server":0,"channel":"#lobby","message":"text"}`)
	default:
		err = bridge.reply(event.Origin, reply.Channel, readable(reply.Message))
	}
	if err != nil {
		bridge.session.Reject(event, router.AsError(err))
	}
}

// reply says a handler's answer in a room, under the handler's name.
func (bridge *bridge) reply(origin, channel, content string) error {
	room := bridge.chat.room(channel)
	if room == nil {
		return router.Errorf(router.NotFound, "%.200q has no room", channel)
	}
	room.mutex.Lock()
	defer room.mutex.Unlock()
	if room.describe().ReadOnly || room.gone {
		return router.Errorf(router.Forbidden, "%s is read-only", channel)
	}
	event, changes := bridge.chat.compose(room, &messageRecord{Message: Message{Author: authorOf(origin), Content: content, Pinged: room.pinged(content)}})
	err := checkContent(content)
	if strings.HasPrefix(origin, "~") {
		err = cmp.Or(err, bridge.chat.charge(changes))
	}
	if err != nil {
		return err
	}
	bridge.mutex.Lock()
	err = publish(bridge.session, bridge.settled, event, changes)
	bridge.mutex.Unlock()
	if err == nil {
		bridge.chat.spread(room, event, nil)
	}
	return err
}
