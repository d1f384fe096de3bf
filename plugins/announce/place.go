package announce

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/fbihub/fbihub/plugins"
)

// writeGrace is how long a write may go on once the plugin is told to stop.
const writeGrace = 4500 * time.Millisecond

// cursor is the part of [plugins.Cursor] in use.
type cursor interface {
	Position() uint64
	Acknowledge(ctx context.Context, seq uint64, changes ...plugins.Change) error
	Delete(ctx context.Context) error
}

// place is how far a destination has come in one source.
type place struct {
	position // ahead of the cursor by events that had nothing to say; it moves under the ledger's mutex
	cursor   cursor
	partial  record[partial]
	tally    tally
	measured bool // its backlog has been looked at since the destination was last out of reach
}

// partial is an event that a stop interrupted. Its JSON is a stored format.
type partial struct {
	Seq   uint64 `json:"seq"`
	Lines int    `json:"lines"` // how many were said
}

// record is a key of the plugin's state, which is absent while its value is zero.
type record[Value any] struct {
	key    string
	value  Value
	stored string // the JSON in the store
}

func (record *record[Value]) read(entry plugins.Entry) {
	record.key, record.stored = entry.Key, string(entry.Value)
	if entry.Version != 0 && json.Unmarshal(entry.Value, &record.value) != nil {
		slog.Warn("ignored unreadable state, so a few lines may repeat", "key", entry.Key)
	}
}

// changes returns what brings the store up to date. The caller writes it, or ends the plugin.
func (record *record[Value]) changes() []plugins.Change {
	// These values always have a JSON form.
	value, _ := json.Marshal(record.value)
	if zero, _ := json.Marshal(*new(Value)); string(value) == string(zero) {
		value = nil
	}
	if string(value) == record.stored {
		return nil
	}
	record.stored = string(value)
	return []plugins.Change{{Key: record.key, Value: value, Delete: value == nil}}
}

// open finds or makes the places of a destination. The names of its cursors and keys
// are a stored format: under others it would start afresh and lose what it had yet to say.
func (feed *feed) open(ctx context.Context, hub *plugins.Hub, name string) error {
	keys := []string{"told/" + name, "fates/" + name, "rules/" + name}
	for _, place := range feed.places {
		source := feed.history.sources[place.source]
		cursor, err := hub.OpenCursor(ctx, source, name)
		if err != nil {
			return fmt.Errorf("cannot follow %s for %s: %w", source, name, err)
		}
		place.cursor, place.seq, keys = cursor, cursor.Position(), append(keys, "partial/"+source+"/"+name)
	}
	entries, err := hub.GetMany(ctx, keys...)
	if err != nil {
		return err
	}
	feed.told.read(entries[0])
	for index, place := range feed.places {
		place.partial.read(entries[index+3])
	}
	feed.openLedger(entries[1], entries[2])
	return nil
}

// forget deletes the places, so that a return brings no backlog.
func (feed *feed) forget(ctx context.Context, hub *plugins.Hub) (err error) {
	for _, place := range feed.places {
		err = errors.Join(err, place.cursor.Delete(ctx))
	}
	var changes []plugins.Change
	for _, key := range feed.keys() {
		changes = append(changes, plugins.Change{Key: key, Delete: true})
	}
	return errors.Join(err, hub.Set(ctx, changes...))
}

// keys lists all of a destination's state.
func (feed *feed) keys() []string {
	keys := []string{feed.told.key, feed.ledger.fates.key, feed.ledger.rules.key}
	for _, place := range feed.places {
		keys = append(keys, place.partial.key)
	}
	return keys
}

// said returns how many lines of an event an earlier process has said.
func (place *place) said(seq uint64) int {
	if place.partial.value.Seq != seq {
		return 0
	}
	return place.partial.value.Lines
}

// save moves the cursor up to the position, together with the changes.
func (place *place) save(ctx context.Context, changes ...plugins.Change) error {
	if place.partial.value.Seq <= place.seq {
		place.partial.value = partial{}
	}
	if changes = append(changes, place.partial.changes()...); len(changes) == 0 && place.cursor.Position() == place.seq {
		return nil
	}
	// It outlasts a stop and a store that cannot write, since giving up would have lines said again.
	lasting, cancel := outlast(ctx, writeGrace)
	defer cancel()
	_, err := whileUnavailable(lasting, func() (struct{}, error) {
		return struct{}{}, place.cursor.Acknowledge(lasting, place.seq, changes...)
	})
	return err
}
