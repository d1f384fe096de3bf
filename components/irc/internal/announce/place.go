package announce

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/cenkalti/backoff/v5"

	"github.com/fbihub/fbihub/plugins"
)

// writeGrace is how long a write may go on once the plugin is told to stop.
const writeGrace = 4500 * time.Millisecond

// cursor is the part of [plugins.Cursor] in use.
type cursor interface {
	Next(ctx context.Context) (plugins.Page, error)
	Acknowledge(ctx context.Context, seq uint64, changes ...plugins.Change) error
	Delete(ctx context.Context) error
}

// place is how far a destination has come in one channel of the hub.
type place struct {
	cursor     cursor
	set        func(ctx context.Context, changes ...plugins.Change) error
	history    func(ctx context.Context, after uint64) (plugins.Page, error)
	partialKey string
	partial    partial
}

// partial is an event that a stop interrupted. Its JSON is a stored format.
type partial struct {
	Seq   uint64 `json:"seq"`
	Lines int    `json:"lines"` // how many were said
}

// storedNames returns the cursor's name, such as "1/#widget", and the state key
// of its partial event. Both are a stored format: under another name a
// destination would start afresh and lose what it had yet to say.
func storedNames(source string, destination Destination) (cursorName, partialKey string) {
	cursorName = fmt.Sprintf("%d/%s", destination.Network, strings.ToLower(destination.Channel))
	return cursorName, "partial/" + source + "/" + cursorName
}

func openPlace(ctx context.Context, hub *plugins.Hub, source string, destination Destination) (*place, error) {
	name, key := storedNames(source, destination)
	cursor, err := hub.OpenCursor(ctx, source, name)
	if err != nil {
		return nil, err
	}
	entry, err := hub.Get(ctx, key)
	if err != nil {
		return nil, err
	}
	place := &place{cursor: cursor, set: hub.Set, partialKey: key}
	place.history = func(ctx context.Context, after uint64) (plugins.Page, error) {
		return hub.History(ctx, source, after, 0)
	}
	if entry.Version != 0 && json.Unmarshal(entry.Value, &place.partial) != nil {
		slog.Warn("ignored unreadable state, so a few lines may repeat", "key", key)
	}
	return place, nil
}

func (place *place) next(ctx context.Context) (page plugins.Page, err error) {
	err = whileUnavailable(ctx, func() error {
		page, err = place.cursor.Next(ctx)
		return err
	})
	return page, err
}

func (place *place) read(ctx context.Context, after uint64) (page plugins.Page, err error) {
	err = whileUnavailable(ctx, func() error {
		page, err = place.history(ctx, after)
		return err
	})
	return page, err
}

func (place *place) forget(ctx context.Context) error {
	return errors.Join(place.cursor.Delete(ctx), place.set(ctx, plugins.Change{Key: place.partialKey, Delete: true}))
}

// said returns how many lines of an event an earlier process has said.
func (place *place) said(seq uint64) int {
	if place.partial.Seq != seq {
		return 0
	}
	return place.partial.Lines
}

// pause records, at a stop, how many lines of an event were said.
func (place *place) pause(ctx context.Context, seq uint64, said int) error {
	if said == place.said(seq) {
		return nil
	}
	value, err := json.Marshal(partial{Seq: seq, Lines: said})
	if err != nil {
		return err
	}
	return write(ctx, func(ctx context.Context) error {
		return place.set(ctx, plugins.Change{Key: place.partialKey, Value: value})
	})
}

func (place *place) acknowledge(ctx context.Context, seq uint64) error {
	var changes []plugins.Change
	if place.partial != (partial{}) && place.partial.Seq <= seq {
		changes = append(changes, plugins.Change{Key: place.partialKey, Delete: true})
		place.partial = partial{}
	}
	return write(ctx, func(ctx context.Context) error { return place.cursor.Acknowledge(ctx, seq, changes...) })
}

// write outlasts a stop and a store that cannot write, since giving up would
// have the lines said again.
func write(ctx context.Context, call func(context.Context) error) error {
	lasting, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(writeGrace, cancel) })()
	return whileUnavailable(lasting, func() error { return call(lasting) })
}

func whileUnavailable(ctx context.Context, call func() error) error {
	_, err := backoff.Retry(ctx, func() (struct{}, error) {
		err := call()
		if !plugins.HasCode(err, plugins.CodeUnavailable) {
			return struct{}{}, backoff.Permanent(err)
		}
		slog.Warn("waiting for the hub's store", "error", err)
		return struct{}{}, err
	}, backoff.WithBackOff(newBackOff(200*time.Millisecond, 30*time.Second)), backoff.WithMaxElapsedTime(0))
	return err
}
