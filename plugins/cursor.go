package plugins

import (
	"context"
	"log/slog"
	"time"

	"github.com/fbihub/fbihub/internal/wire"
	pb "github.com/fbihub/fbihub/proto"
)

// Page is a run of a kept channel's history.
type Page struct {
	Events []Event // oldest first; there may be more after them
	Head   uint64  // the seq of the channel's newest event
	Gap    bool    // retention removed events that were asked for
}

// History reads up to limit events of a kept channel whose seq is above after.
func (hub *Hub) History(ctx context.Context, channel string, after uint64, limit int) (Page, error) {
	return hub.read(ctx, &pb.Read{Channel: channel, After: after, Limit: uint32(max(limit, 0))})
}

// Await waits for events of a kept channel whose seq is above after, and returns at least one.
func (hub *Hub) Await(ctx context.Context, channel string, after uint64) (Page, error) {
	for {
		began := time.Now()
		page, err := hub.read(ctx, &pb.Read{Channel: channel, After: after, Wait: true})
		if err != nil || len(page.Events) > 0 {
			return page, err
		}
		wire.ReadEnded(ctx, time.Since(began))
	}
}

func (hub *Hub) read(ctx context.Context, read *pb.Read) (Page, error) {
	reply, err := hub.session.call(ctx, &pb.Request{Call: &pb.Request_Read{Read: read}})
	if err != nil {
		return Page{}, err
	}
	page := Page{Head: reply.Head, Gap: reply.Gap, Events: make([]Event, len(reply.Events))}
	for index, event := range reply.Events {
		page.Events[index] = eventOf(event)
	}
	return page, nil
}

// Cursor is a named, lasting place in a kept channel. It is for one goroutine.
type Cursor struct {
	hub           *Hub
	channel, name string
	position      uint64
}

// OpenCursor finds or makes a cursor. Hold one for each destination, so that a
// dead destination holds up no other. A new cursor replays no history.
func (hub *Hub) OpenCursor(ctx context.Context, channel, name string) (*Cursor, error) {
	name = validText(name)
	reply, err := hub.session.call(ctx, &pb.Request{Call: &pb.Request_OpenCursor{
		OpenCursor: &pb.OpenCursor{Channel: channel, Name: name},
	}})
	if err != nil {
		return nil, err
	}
	return &Cursor{hub: hub, channel: channel, name: name, position: reply.Seq}, nil
}

// Position is the last seq that was acknowledged.
func (cursor *Cursor) Position() uint64 { return cursor.position }

// Next waits for events after the cursor's position, and returns at least one.
// They come again until they are acknowledged.
func (cursor *Cursor) Next(ctx context.Context) (Page, error) {
	return cursor.hub.Await(ctx, cursor.channel, cursor.position)
}

// Acknowledge moves the cursor to seq, covering all before it. The changes
// commit with it.
func (cursor *Cursor) Acknowledge(ctx context.Context, seq uint64, changes ...Change) error {
	_, err := cursor.hub.session.call(ctx, &pb.Request{Call: &pb.Request_Acknowledge{
		Acknowledge: &pb.Acknowledge{Channel: cursor.channel, Name: cursor.name, Seq: seq, State: encodeChanges(changes)},
	}})
	if err == nil {
		cursor.position = max(cursor.position, seq)
	}
	return err
}

// Delete forgets the cursor.
func (cursor *Cursor) Delete(ctx context.Context) error {
	_, err := cursor.hub.session.call(ctx, &pb.Request{Call: &pb.Request_DeleteCursor{
		DeleteCursor: &pb.DeleteCursor{Channel: cursor.channel, Name: cursor.name},
	}})
	return err
}

// Follow opens a cursor and, in the background, calls handle for each event and
// then acknowledges it together with the changes that handle returns. An error
// ends the plugin, and the event comes again after the restart.
func (hub *Hub) Follow(ctx context.Context, channel, name string, handle func(context.Context, Event) ([]Change, error)) error {
	cursor, err := hub.OpenCursor(ctx, channel, name)
	if err != nil {
		return err
	}
	hub.Go(func(ctx context.Context) error {
		for {
			page, err := cursor.Next(ctx)
			if err != nil {
				return err
			}
			if page.Gap {
				slog.Warn("events expired before they were handled", "channel", channel, "cursor", name)
			}
			for _, event := range page.Events {
				if ctx.Err() != nil {
					return nil
				}
				changes, err := handle(ctx, event)
				if err != nil {
					return err
				}
				// What was handled is acknowledged even while stopping, so it does not repeat.
				if err := cursor.Acknowledge(context.WithoutCancel(ctx), event.Seq, changes...); err != nil {
					return err
				}
			}
		}
	})
	return nil
}
