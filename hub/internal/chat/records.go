package chat

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// Format 1 has these keys in the store's space "chat". Ids in keys are inverted
// and in hexadecimal, so that the store's order is newest first.
//
//	format, clock          "1"; the highest id, big-endian
//	room/ROOM              a roomRecord
//	session/DIGEST         a sessionRecord
//	account/NAME           its display name
//	event/ROOM/ID          an Event
//	message/ROOM/ID        a messageRecord
//	thread/ROOM/ROOT/ID    ID, for each message, roots included
//	token/ROOM/DIGEST      the ID that a user sent under a token
const (
	space  = "chat"
	format = "1"
)

var errFormat = errors.New("use the newer fbihub that wrote it")

func idKey(prefix string, id ID) string { return fmt.Sprintf("%s%016x", prefix, ^uint64(id)) }

func (room *room) prefix(kind string) string { return kind + "/" + room.id + "/" }

func (room *room) key(kind string, id ID) string { return idKey(room.prefix(kind), id) }

func (room *room) threadKey(root, id ID) string { return idKey(room.key("thread", root)+"/", id) }

func put(key string, value any) router.Change {
	// No record holds anything that JSON cannot.
	encoded, _ := json.Marshal(value)
	return router.Change{Space: space, Key: key, Value: encoded}
}

// putOver fails with a conflict unless the key is at a version. Only another hub of a cluster can cause one.
func putOver(version uint64, key string, value any) router.Change {
	change := put(key, value)
	change.Condition, change.Version = router.IfVersion, version
	return change
}

func isConflict(err error) bool { return err != nil && router.AsError(err).Code == router.Conflict }

func remove(key string) router.Change { return router.Change{Space: space, Key: key, Delete: true} }

// logged stores an event, and keeps later ids above its own whatever the clock does.
func (room *room) logged(event *Event) []router.Change {
	clock := router.Change{Space: space, Key: "clock", Value: binary.BigEndian.AppendUint64(nil, uint64(event.ID)), Condition: router.OnlyForward}
	return []router.Change{putOver(0, room.key("event", event.ID), event), clock}
}

func (chat *Chat) loadFormatAndClock() error {
	entries, err := chat.store.Get(space, []string{"format", "clock"})
	switch {
	case err != nil:
		return err
	case entries[0].Version == 0:
		return chat.commit(router.Change{Space: space, Key: "format", Value: []byte(format)})
	case string(entries[0].Value) != format:
		return fmt.Errorf("the stored chat has format %.20q and this fbihub reads format %s; %w", entries[0].Value, format, errFormat)
	case len(entries[1].Value) == 8:
		chat.keepAbove(ID(binary.BigEndian.Uint64(entries[1].Value)))
	}
	return nil
}

func (chat *Chat) commit(changes ...router.Change) error {
	return chat.write(&router.Write{Changes: changes})
}

func (chat *Chat) write(write *router.Write) error {
	result := make(chan error, 1)
	write.Done = func(_ router.Receipt, err error) { result <- err }
	chat.store.Submit(write)
	return <-result
}

func (chat *Chat) get(key string, record any) (found bool, err error) {
	version, err := chat.getVersion(key, record)
	return version != 0, err
}

func (chat *Chat) getVersion(key string, record any) (uint64, error) {
	entries, err := chat.store.Get(space, []string{key})
	if err != nil || entries[0].Version == 0 {
		return 0, err
	}
	return entries[0].Version, json.Unmarshal(entries[0].Value, record)
}

// each visits the records under a prefix that follow a key, while visit returns true.
func each[Record any](chat *Chat, prefix, after string, visit func(key string, record Record) bool) error {
	const pageLength = 128
	for {
		entries, err := chat.store.List(space, prefix, after, pageLength)
		if err != nil || len(entries) == 0 {
			return err
		}
		for _, entry := range entries {
			var record Record
			if err := json.Unmarshal(entry.Value, &record); err != nil {
				return fmt.Errorf("reading %s: %w", entry.Key, err)
			}
			if after = entry.Key; !visit(entry.Key, record) {
				return nil
			}
		}
	}
}

// charge counts what a guest is about to store.
func (chat *Chat) charge(changes []router.Change) error {
	if !chat.guestBytes.AllowN(time.Now(), (&router.Write{Changes: changes}).Size()) {
		return router.Errorf(router.TooMany, "guests have written as much as they may for now; log in, or try again later")
	}
	return nil
}
