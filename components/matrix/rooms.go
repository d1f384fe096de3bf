package matrix

import (
	"cmp"
	"context"
	"net/http"

	"maunium.net/go/mautrix/event"
	"maunium.net/go/mautrix/id"

	"github.com/fbihub/fbihub/plugins/announce"
)

// room is one that the bot is in, or wants to be in.
type room struct {
	id        string
	channel   string // its name in the config or in an admin's join, if it has one
	joined    bool
	synced    bool            // a sync has shown the bot in it
	removal   error           // who put the bot out, and why
	upgrader  string          // who replaced it, and so has a server that knows the new room
	ownName   string          // the bot's display name there
	members   int             // 0 until they are counted
	delivered map[string]bool // the ids of the bot's last messages there; nil if they must be read again
}

// room finds or makes a room's record. The caller holds the mutex.
func (connection *connection) room(roomID string) *room {
	if connection.rooms[roomID] == nil {
		connection.rooms[roomID] = &room{id: roomID}
	}
	return connection.rooms[roomID]
}

// release parts a name from its room. The caller holds the mutex.
func (connection *connection) release(channel string) {
	if room := connection.channels[channel]; room != nil {
		room.channel = ""
		delete(connection.channels, channel)
	}
}

// checkClear asks the homeserver, since a sync may not yet have told that encryption is on.
func (connection *connection) checkClear(ctx context.Context, roomID string) error {
	err := connection.client.StateEvent(ctx, id.RoomID(roomID), event.StateEncryption, "", &struct{}{})
	if err == nil {
		return errEncrypted
	} else if hasStatus(err, http.StatusNotFound) {
		return nil
	}
	return err
}

func (service *service) Part(ctx context.Context, channel string) error {
	return service.use(func(connection *connection) error {
		connection.mutex.Lock()
		room := connection.channels[channel]
		connection.release(channel)
		joined := room != nil && room.joined
		if joined {
			room.joined = false
		}
		connection.mutex.Unlock()
		if !joined {
			return nil
		}
		_, err := connection.client.LeaveRoom(ctx, id.RoomID(room.id))
		return err
	})
}

func (service *service) Present(ctx context.Context, channel string, heard announce.Heard) bool {
	var member event.MemberEventContent
	err := service.use(func(connection *connection) error {
		room, err := connection.find(channel)
		if err != nil {
			return err
		}
		return connection.client.StateEvent(ctx, id.RoomID(room.id), event.StateMember, heard.User, &member)
	})
	return err == nil && member.Membership == event.MembershipJoin
}

// find returns a room that the bot is in, by a channel's name or by its id.
func (connection *connection) find(name string) (*room, error) {
	connection.mutex.Lock()
	defer connection.mutex.Unlock()
	room := cmp.Or(connection.channels[name], connection.rooms[name])
	if room == nil || !room.joined {
		return nil, errOutside
	}
	return room, nil
}
