package chat

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
	"github.com/fbihub/fbihub/plugins/payload"
)

var readOnly = []string{payload.Commits, payload.MailingList, payload.Forge, payload.Commands, payload.IRC}

// roomRecord is replaced whole, never edited.
type roomRecord struct {
	Channel string            `json:"channel"`
	Creator ID                `json:"creator,omitempty"`
	Meta    map[string]string `json:"meta,omitempty"`
	// ReadOnly is for #notices. A store may have a room of that name in which people talk, and they may go on.
	ReadOnly bool `json:"read_only,omitempty"`
}

func (chat *Chat) newRecord(channel string) roomRecord {
	readOnly := names.Fold(channel) == payload.Notices && names.Fold(chat.options.DefaultRoom) != payload.Notices
	return roomRecord{Channel: channel, ReadOnly: readOnly}
}

type room struct {
	id, folded string
	record     atomic.Pointer[roomRecord]

	mutex       sync.Mutex
	members     map[ID]*member
	connections int  // of this hub
	unsettled   bool // the store may still be writing what was shown
	gone        bool // it has expired, and must be looked up again
}

// member is a person in a room, on one or more connections.
type member struct {
	person    *person
	localName string
	clients   map[*Client]struct{}
	hubs      hubs
}

func newRoom(record roomRecord) *room {
	folded := names.Fold(record.Channel)
	room := &room{id: fmt.Sprintf("%.8x", sha256.Sum256([]byte(folded))), folded: folded, members: map[ID]*member{}}
	room.record.Store(&record)
	return room
}

func (room *room) describe() Room {
	record := room.record.Load()
	meta := map[string]string{"format": "plain"}
	maps.Copy(meta, record.Meta)
	delete(meta, "name")
	return Room{
		ID: room.id, Channel: record.Channel, Name: cmp.Or(record.Meta["name"], record.Channel[1:]),
		Meta: meta, ReadOnly: record.ReadOnly || slices.Contains(readOnly, room.folded),
	}
}

func (room *room) user(member *member) User {
	user := *member.person.user.Load()
	// Anyone can be the first guest in a room, so that gives no say over others' messages.
	user.LocalName, user.Host = member.localName, user.Account && user.ID == room.record.Load().Creator
	return user
}

func (room *room) present() []User {
	users := make([]User, 0, len(room.members))
	for _, member := range room.members {
		users = append(users, room.user(member))
	}
	slices.SortFunc(users, func(a, b User) int { return strings.Compare(a.Name, b.Name) })
	return users
}

func (chat *Chat) newEvent(room *room, kind Kind, user User) *Event {
	id := chat.nextID()
	return &Event{ID: id, Kind: kind, User: user, Time: id.time(), Room: room.describe()}
}

// tell delivers to each connection but one. Rights are asked anew, since the config can take them away.
func (room *room) tell(event *Event, except *Client) {
	for _, member := range room.members {
		for client := range member.clients {
			if client != except && client.mayRead(room) {
				client.peer.Event(event)
			}
		}
	}
}

func (chat *Chat) loadRooms() error {
	return each(chat, "room/", "", func(_ string, record roomRecord) bool {
		// The page may be older than a change that has been made since.
		if room := chat.adopt(record, false); !reflect.DeepEqual(*room.record.Load(), record) {
			room.mutex.Lock()
			defer room.mutex.Unlock()
			_, _ = chat.refresh(room) // the next sweep does so again
		}
		return true
	})
}

// adopt takes in a room that is stored or that another hub has, and its record too if that is news.
func (chat *Chat) adopt(record roomRecord, isNews bool) *room {
	chat.mutex.Lock()
	room, known := chat.rooms[names.Fold(record.Channel)]
	if !known {
		room = newRoom(record)
		chat.rooms[room.folded] = room
	}
	chat.mutex.Unlock()
	if isNews || !known {
		room.mutex.Lock()
		defer room.mutex.Unlock()
		if room.record.Store(&record); !room.gone {
			chat.bridge.follow(room)
		}
	}
	return room
}

// refresh reads a room's record, which another hub may have changed, and returns its version. It needs the room's lock.
func (chat *Chat) refresh(room *room) (uint64, error) {
	var record roomRecord
	version, err := chat.getVersion("room/"+room.id, &record)
	if version != 0 && err == nil {
		room.record.Store(&record)
	}
	return version, err
}

// storeRoom stores a room, unless another hub has done so first. It needs the room's lock.
func (chat *Chat) storeRoom(room *room) error {
	err := chat.commit(putOver(0, "room/"+room.id, room.record.Load()))
	if isConflict(err) {
		_, err = chat.refresh(room)
	} else if err == nil {
		chat.link.announceRoom(room)
	}
	return err
}

func (chat *Chat) room(channel string) *room {
	chat.mutex.Lock()
	defer chat.mutex.Unlock()
	return chat.rooms[names.Fold(channel)]
}

// standing lists the channels that have a room from the start.
func (chat *Chat) standing() []string {
	channels := chat.router.Configured()
	if chat.options.DefaultRoom != "" {
		channels = append(channels, chat.options.DefaultRoom)
	}
	return channels
}

func (chat *Chat) isStanding(folded string) bool {
	return slices.ContainsFunc(chat.standing(), func(channel string) bool { return names.Fold(channel) == folded })
}

// allRooms includes the standing ones that nobody has entered yet.
func (chat *Chat) allRooms() []*room {
	standing := chat.standing()
	chat.mutex.Lock()
	rooms := maps.Clone(chat.rooms)
	chat.mutex.Unlock()
	for _, channel := range standing {
		if rooms[names.Fold(channel)] == nil {
			rooms[names.Fold(channel)] = newRoom(chat.newRecord(channel))
		}
	}
	return slices.SortedFunc(maps.Values(rooms), func(a, b *room) int { return strings.Compare(a.folded, b.folded) })
}

// lockRoom finds or makes a room, and returns it locked.
func (chat *Chat) lockRoom(channel string, creator User) (*room, error) {
	for {
		room, made, err := chat.findOrMake(channel, creator)
		if err != nil {
			return nil, err
		}
		if made {
			if err := chat.storeRoom(room); err != nil {
				chat.forget(room)
				room.mutex.Unlock()
				return nil, err
			}
			return room, nil
		}
		if room.mutex.Lock(); !room.gone {
			return room, nil
		}
		room.mutex.Unlock()
	}
}

// findOrMake locks a room that it makes.
func (chat *Chat) findOrMake(channel string, creator User) (_ *room, made bool, _ error) {
	if found := chat.room(channel); found != nil {
		return found, false, nil
	}
	record, limit := chat.newRecord(channel), chat.options.Rooms
	standing := chat.isStanding(names.Fold(channel)) || slices.Contains(readOnly, names.Fold(channel))
	if !standing {
		record.Creator = creator.ID
	}
	if !creator.Account {
		limit = (limit + 1) / 2
	}
	room := newRoom(record)
	room.mutex.Lock()
	chat.mutex.Lock()
	defer chat.mutex.Unlock()
	if found := chat.rooms[room.folded]; found != nil {
		return found, false, nil
	}
	if !standing && len(chat.rooms) >= limit {
		return nil, false, router.Errorf(router.TooMany, "no more rooms can be made: the limit is %d", limit)
	}
	chat.rooms[room.folded] = room
	return room, true, nil
}

// forget needs the room's lock.
func (chat *Chat) forget(room *room) {
	room.gone = true
	chat.bridge.unfollow(room)
	chat.mutex.Lock()
	defer chat.mutex.Unlock()
	delete(chat.rooms, room.folded)
}
