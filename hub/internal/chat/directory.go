package chat

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
)

const (
	maxFound     = 100
	maxMetaBytes = 8 << 10
)

func (client *Client) readableRooms() []*room {
	client.chat.link.catchUp()
	return slices.DeleteFunc(client.chat.allRooms(), func(room *room) bool { return !client.mayRead(room) })
}

// Resolve finds a room that the client may read. An id or a channel comes before a name, which anyone may have chosen.
func (client *Client) Resolve(text string) (Room, error) {
	for _, room := range client.rooms {
		if room.id == text && client.mayRead(room) {
			return room.describe(), nil
		}
	}
	rooms, folded := client.readableRooms(), names.Fold(text)
	for _, fits := range []func(*room) bool{
		func(room *room) bool { return room.id == text },
		func(room *room) bool { return room.folded == folded || room.folded[1:] == folded },
		func(room *room) bool { return names.Fold(room.record.Load().Meta["name"]) == folded && text != "" },
	} {
		if index := slices.IndexFunc(rooms, fits); index >= 0 {
			return rooms[index].describe(), nil
		}
	}
	return Room{}, router.Errorf(router.NotFound, "there is no such room")
}

// Find lists the rooms that the client may read and whose names fit a pattern.
func (client *Client) Find(pattern string) (found []Room) {
	for _, room := range client.readableRooms() {
		if described := room.describe(); len(found) < maxFound && names.Match(names.Fold(pattern), names.Fold(described.Name)) {
			found = append(found, described)
		}
	}
	return found
}

// SetMeta changes a room's metadata. The key "name" renames it, and an empty value removes a key.
func (client *Client) SetMeta(channel string, meta map[string]string, done func(*Event)) error {
	return client.within(channel, func(room *room, member *member) error {
		version, err := client.chat.refresh(room)
		if err != nil {
			return err
		}
		record, user := *room.record.Load(), room.user(member)
		if user.ID != record.Creator && !client.session.IsAdmin() {
			return router.Errorf(router.Forbidden, "only the room's creator or an admin can change it")
		}
		if err := client.chat.checkRoomName(room, meta["name"]); err != nil {
			return err
		}
		merged := map[string]string{}
		maps.Copy(merged, record.Meta)
		maps.Copy(merged, meta)
		maps.DeleteFunc(merged, func(_, value string) bool { return value == "" })
		if encoded, _ := json.Marshal(merged); len(encoded) > maxMetaBytes {
			return router.Errorf(router.TooLarge, "a room's metadata can have at most %d bytes", maxMetaBytes)
		}
		record.Meta = merged
		if err := client.chat.commit(putOver(version, "room/"+room.id, record)); err != nil {
			return err
		}
		room.record.Store(&record)
		client.chat.link.announceRoom(room)
		event := client.chat.newEvent(room, Meta, user)
		event.Present = room.present()
		done(event)
		client.chat.spread(room, event, client)
		return nil
	})
}

func (chat *Chat) checkRoomName(renamed *room, name string) error {
	if name == "" {
		return nil
	}
	for _, room := range chat.allRooms() {
		if taken := []string{room.id, room.folded, room.folded[1:], names.Fold(room.describe().Name)}; room != renamed && slices.Contains(taken, names.Fold(name)) {
			return router.Errorf(router.NameTaken, "another room has that name")
		}
	}
	return checkLabel(name)
}
