package chat

import (
	"log/slog"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
)

// maxEntered is how many rooms one connection can be in.
const maxEntered = 256

// Entered describes a room to one who has entered it.
type Entered struct {
	Room    Room
	Present []User // the caller too
	Again   bool   // this connection was in already
	Event   *Event
}

// Enter joins a channel's room, and makes the room if there is none.
func (client *Client) Enter(channel string, extra []byte, done func(Entered)) error {
	switch err := router.CheckChannel(channel); {
	case err != nil:
		return err
	case client.person == nil:
		return router.Errorf(router.Unauthorized, "authenticate first")
	case !client.session.Rights().MaySubscribe(names.Fold(channel)):
		return router.Errorf(router.Forbidden, "you may not subscribe to %s", channel)
	case len(client.rooms) >= min(maxEntered, client.chat.router.Limits().Subscriptions) && client.rooms[names.Fold(channel)] == nil:
		return router.Errorf(router.TooMany, "one connection can be in at most %d rooms", len(client.rooms))
	}
	user, link := client.User(), client.chat.link
	link.attend(names.Fold(channel))
	defer link.ignore(names.Fold(channel))
	link.catchUp()
	room, err := client.chat.lockRoom(channel, user)
	if err != nil {
		return err
	}
	defer room.mutex.Unlock()
	first, again := room.members[user.ID] == nil, client.rooms[room.folded] != nil
	if first {
		room.members[user.ID] = &member{clients: map[*Client]struct{}{}}
	}
	member := room.members[user.ID]
	member.person, member.clients[client], client.rooms[room.folded] = client.person, struct{}{}, room
	if !again {
		room.connections++
		link.attend(room.folded)
	}
	client.chat.bridge.follow(room)
	event := client.chat.newEvent(room, Enter, room.user(member))
	if event.Extra = extra; first {
		client.note(room, event)
		room.tell(event, client)
	}
	if !again && len(member.clients) == 1 {
		link.announceSeat(event)
	}
	done(Entered{Room: event.Room, Present: room.present(), Again: again, Event: event})
	return nil
}

// Exit leaves a room.
func (client *Client) Exit(channel string, extra []byte, done func(*Event)) error {
	room := client.rooms[names.Fold(channel)]
	if room == nil {
		return router.Errorf(NotPresent, "you are not in that room")
	}
	room.mutex.Lock()
	defer room.mutex.Unlock()
	done(client.leave(room, func(event *Event) { event.Extra = extra }))
	return nil
}

// leave needs the room's lock.
func (client *Client) leave(room *room, complete func(*Event)) *Event {
	member := room.members[client.User().ID]
	event := client.chat.newEvent(room, Exit, room.user(member))
	complete(event)
	delete(client.rooms, room.folded)
	room.connections--
	client.chat.link.ignore(room.folded)
	if delete(member.clients, client); len(member.clients) > 0 {
		return event
	}
	client.chat.bridge.follow(room)
	if len(member.hubs) == 0 {
		delete(room.members, event.User.ID)
		client.note(room, event)
		room.tell(event, client)
	}
	client.chat.link.announceSeat(event)
	return event
}

// note logs a change of presence if it can. People come and go whether or not there is room on the disk.
func (client *Client) note(room *room, event *Event) {
	if changes := room.logged(event); client.charge(changes) == nil {
		if err := client.chat.commit(changes...); err != nil {
			slog.Debug("an event is not logged", "room", event.Room.Channel, "error", err)
		}
	}
}

// SetLocalName names the user in one room. An empty name takes that back.
func (client *Client) SetLocalName(channel, name string, done func(*Event)) error {
	return client.within(channel, func(room *room, member *member) error {
		if name != "" {
			if err := client.chat.checkName(name, client.session.Account()); err != nil {
				return err
			}
		}
		member.localName = name
		event := client.chat.newEvent(room, Rename, room.user(member))
		client.note(room, event)
		client.chat.link.announceSeat(event)
		done(event)
		client.chat.spread(room, event, client)
		return nil
	})
}

// Users lists those in a room.
func (client *Client) Users(channel string) (users []User, err error) {
	client.chat.link.catchUp()
	err = client.within(channel, func(room *room, _ *member) error {
		users = room.present()
		return nil
	})
	return users, err
}

// Act relays something that is not a message, such as that the user is typing.
func (client *Client) Act(channel string, extra []byte, done func(*Event)) error {
	return client.within(channel, func(room *room, member *member) error {
		if err := client.mayWrite(room); err != nil {
			return err
		}
		event := client.chat.newEvent(room, Act, room.user(member))
		event.Extra = extra
		done(event)
		client.chat.spread(room, event, client)
		return nil
	})
}
