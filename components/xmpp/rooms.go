package xmpp

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"

	"github.com/fbihub/fbihub/plugins/announce"
)

const mostOccupants = 10000 // remembered in one room

var (
	errOutside = errors.New("the bot is not in the room")
	errNoVoice = errors.New("the bot has no voice in the room")
)

type room struct {
	channel, address string // as in the config, and canonical

	nick      string            // the bot's, while it is inside
	stay      int               // counts its entries, so that news of an earlier one is not heeded
	visitor   bool              // its role, in which most rooms do not let it speak
	silenced  bool              // the room has refused a line for that
	removal   error             // why it was last put out
	occupants map[string]string // each nick's real address, or nothing where the room hides it
}

// obstacle says why the bot cannot speak.
func (room *room) obstacle() error {
	if room.nick == "" {
		return cmp.Or(room.removal, errOutside)
	} else if room.silenced {
		return errNoVoice
	}
	return nil
}

// user is an occupant's real address or else the one in the room, which has a resource and so is never an admin's.
func (room *room) user(nick string) string {
	return cmp.Or(room.occupants[nick], room.address+"/"+nick)
}

func (connection *connection) notePresence(ctx context.Context, presence *stanza) {
	if answer := connection.takePresence(presence); answer != nil {
		_ = connection.send(ctx, answer) // a failure ends the connection
	}
}

func (connection *connection) takePresence(presence *stanza) (answer *stanza) {
	connection.mutex.Lock()
	defer connection.mutex.Unlock()
	bare, nick := split(presence.From)
	room, occupant := connection.rooms[canonical(bare)], cmp.Or(presence.Occupant, &occupant{})
	switch {
	case presence.Type == "subscribe" && slices.Contains(connection.Admins, bare):
		return newStanza("presence", "subscribed", bare)
	case room == nil || room.occupants == nil:
	case presence.Type == "error":
		connection.answer("", presence)
	case presence.Type == "unavailable":
		delete(room.occupants, nick)
		if room.nick != "" && nick == room.nick && !occupant.has(statusRenamed) {
			connection.drop(room, occupant.departure())
		}
	case presence.Type != "" || occupant.Item == nil:
	case occupant.has(statusCreated):
		room.removal = errNoRoom
		connection.answer("", presence)
		return newStanza("presence", "unavailable", presence.From)
	case occupant.has(statusSelf):
		connection.noteSelf(room, nick, occupant.Item.Role == "visitor")
		connection.answer("", presence)
	default:
		if _, known := room.occupants[nick]; known || len(room.occupants) < mostOccupants {
			room.occupants[nick], _ = split(occupant.Item.Address)
		}
	}
	return nil
}

func (connection *connection) noteSelf(room *room, nick string, visitor bool) {
	if room.nick == "" {
		room.stay++
	}
	if room.nick, room.visitor = nick, visitor; room.silenced && !visitor {
		room.silenced = false
		connection.link.Trouble(room.channel, nil)
	}
}

func (occupant *occupant) departure() error {
	var reason string
	if occupant.Item != nil {
		reason = occupant.Item.Reason
	}
	switch {
	case occupant.Destroy != nil:
		return errors.New(withReason("the room was destroyed", occupant.Destroy.Reason))
	case occupant.has(statusBanned):
		return errors.New(withReason("banned", reason))
	case occupant.has(statusKicked):
		return errors.New(withReason("kicked", reason))
	case occupant.has(statusShutdown):
		return errors.New("the room's service is shutting down")
	}
	return errors.New(withReason("put out of the room", reason))
}

// drop has the kit show a cause and join again. The caller holds the mutex.
func (connection *connection) drop(room *room, cause error) {
	slog.Warn("the bot was put out of a room", "room", room.channel, "reason", cause)
	room.nick, room.silenced, room.occupants, room.removal = "", false, nil, cause
	connection.link.Trouble(room.channel, cause)
}

func (service *service) Present(_ context.Context, channel string, heard announce.Heard) bool {
	connection := service.current.Load()
	if connection == nil {
		return false
	}
	connection.mutex.Lock()
	defer connection.mutex.Unlock()
	if room := connection.rooms[canonical(channel)]; room != nil {
		for nick := range room.occupants {
			if room.user(nick) == heard.User {
				return true
			}
		}
	}
	return false
}
