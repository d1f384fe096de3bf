package tenthbit

import (
	"errors"
	"slices"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/chat"
	"github.com/fbihub/fbihub/hub/internal/router"
)

func (connection *connection) resolve(text string) (chat.Room, error) {
	if text == "" {
		return chat.Room{}, router.Errorf(router.BadRequest, "rm must be a room's id or name")
	}
	return connection.client.Resolve(text)
}

// acknowledge answers a request with the packet that the others get.
func (connection *connection) acknowledge(request *request) func(*chat.Event) {
	return func(event *chat.Event) { connection.send(eventPacket(request.op, event, request.ex.acked())) }
}

func (connection *connection) join(request *request) error {
	room, err := connection.resolve(request.room)
	if hasCode(err, router.NotFound) {
		room.Channel = "#" + strings.TrimPrefix(request.room, "#")
	} else if err != nil {
		return err
	}
	return connection.client.Enter(room.Channel, request.ex, func(entered chat.Entered) {
		if entered.Again {
			return
		}
		// Clients make the room from its meta, and add the joiner to its list at the ack.
		others := slices.DeleteFunc(entered.Present, func(user chat.User) bool { return user.ID == entered.Event.User.ID })
		connection.sendMeta(entered.Room.ID, describeTopic(entered.Room, others))
		connection.acknowledge(request)(entered.Event)
	})
}

func (connection *connection) leave(request *request) error {
	room, err := connection.resolve(request.room)
	if err != nil {
		return err
	}
	return connection.client.Exit(room.Channel, request.ex, connection.acknowledge(request))
}

func (connection *connection) act(request *request) error {
	room, err := connection.resolve(request.room)
	if err != nil {
		return err
	}
	if string(request.values["isrevision"]) == "true" && request.text("context") != "" {
		return connection.revise(room.Channel, request)
	}
	if strings.TrimSpace(request.text("message")) == "" {
		return connection.client.Act(room.Channel, request.ex, connection.acknowledge(request))
	}
	draft := chat.Draft{Content: request.text("message"), Parent: parseID(request.text("context")), Extra: request.ex}
	done := func(event *chat.Event, _ bool) { connection.acknowledge(request)(event) }
	if err = connection.client.Send(room.Channel, draft, done); hasCode(err, chat.NoParent) {
		// A context can be any packet, but only a message can be a parent.
		draft.Parent = 0
		return connection.client.Send(room.Channel, draft, done)
	}
	return err
}

// revise edits or deletes a message. A revision of any other packet is only relayed.
func (connection *connection) revise(channel string, request *request) error {
	client, id, acknowledge := connection.client, parseID(request.text("context")), connection.acknowledge(request)
	if string(request.values["message"]) == `""` {
		deleted := false
		err := client.Delete(channel, id, func(event *chat.Event) {
			if deleted = event != nil; deleted {
				event.Extra = request.ex
				acknowledge(event)
			}
		})
		if deleted || err != nil {
			return err
		}
	}
	err := client.Edit(channel, id, request.text("message"), request.ex, acknowledge)
	if hasCode(err, router.NotFound) && !errors.Is(err, chat.ErrDeleted) {
		return client.Act(channel, request.ex, acknowledge)
	}
	return err
}
