package chat

import (
	"bytes"
	"context"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
	"github.com/fbihub/fbihub/plugins/payload"
)

// What may wait to be shown in rooms. People cannot read what comes faster than the disk takes it.
const (
	waitingEvents = 4096
	waitingBytes  = 64 << 20
	// maxData is the largest payload that goes to members beside its text.
	maxData = 256 << 10
)

// bridge is the component "chat": it carries channels into their rooms, commands out and replies in.
type bridge struct {
	chat    *Chat
	events  chan router.Event
	bytes   atomic.Int64
	missed  atomic.Int64
	settled chan error
	askers  askers

	mutex   sync.Mutex // comes after a room's, and guards the session
	session *router.Session
}

func (chat *Chat) openBridge() (err error) {
	chat.bridge = &bridge{chat: chat, events: make(chan router.Event, waitingEvents), settled: make(chan error, 1), askers: newAskers()}
	if chat.bridge.session, err = chat.router.ConnectService(chat.bridge, Name); err != nil {
		return err
	}
	// Older handlers reply on #irc, and #commands tells whom they answer.
	return chat.bridge.session.Subscribe([]router.Wish{{Channel: payload.IRC}, {Channel: payload.Commands}}, nil, nil)
}

// follow subscribes to a room's channel unless it need not: a kept channel
// is its own log, and matters only while someone is there. It needs the room's lock.
func (bridge *bridge) follow(room *room) {
	if bridge.chat.router.Keep(room.folded) > 0 && room.connections == 0 {
		bridge.unfollow(room)
		return
	}
	bridge.mutex.Lock()
	defer bridge.mutex.Unlock()
	// Only a replay can fail.
	_ = bridge.session.Subscribe([]router.Wish{{Channel: room.record.Load().Channel}}, nil, nil)
}

func (bridge *bridge) unfollow(room *room) {
	if room.folded != payload.IRC && room.folded != payload.Commands {
		bridge.session.Unsubscribe([]string{room.folded}, nil)
	}
}

func (bridge *bridge) Deliver(batch *router.Batch) <-chan struct{} {
	for _, event := range batch.Events {
		if strings.EqualFold(event.Target, payload.Commands) {
			bridge.askers.note(event.Origin, event.Data)
		}
		if isCopy(&event) && router.IsChannel(event.Target) {
			continue
		}
		// What is not kept is put into its room by the publisher's hub.
		if isFromElsewhere(&event) && event.Seq == 0 && router.IsChannel(event.Target) {
			continue
		}
		if size := int64(len(event.Data)); len(bridge.events) < waitingEvents && bridge.bytes.Load() < waitingBytes {
			event.Data, event.Extra = bytes.Clone(event.Data), nil
			select {
			case bridge.events <- event:
				bridge.bytes.Add(size)
				continue
			default:
			}
		}
		bridge.missed.Add(1)
	}
	return nil
}

func (bridge *bridge) Settled(publication *router.Publication, _ router.Receipt, err error) {
	if publication.Ack != nil {
		bridge.settled <- err
	}
}

func (*bridge) Notify(router.Notice) {}
func (*bridge) Drop(*router.Error)   {}

func (bridge *bridge) run(ctx context.Context) {
	for ctx.Err() == nil || len(bridge.events) > 0 {
		select {
		case <-ctx.Done():
		case event := <-bridge.events:
			bridge.bytes.Add(-int64(len(event.Data)))
			if router.IsChannel(event.Target) {
				bridge.show(&event)
			}
			if !router.IsChannel(event.Target) || (names.Fold(event.Target) == payload.IRC && !isFromElsewhere(&event)) {
				bridge.takeReply(event)
			}
		}
		if len(bridge.events) == 0 && bridge.missed.Load() > 0 {
			slog.Warn("publishes came faster than rooms could show them", "left_out", bridge.missed.Swap(0))
		}
	}
	// The store finishes in order, so this waits for what show has handed it.
	_ = bridge.chat.commit()
}

// show puts a publish into its channel's room.
func (bridge *bridge) show(published *router.Event) {
	chat, room := bridge.chat, bridge.chat.room(published.Target)
	if room == nil {
		return
	}
	record := messageRecord{Message: messageOf(published)}
	room.mutex.Lock()
	defer room.mutex.Unlock()
	event := &Event{ID: record.ID, Kind: Send, User: record.Author, Message: &record.Message, Time: published.Time, Room: room.describe()}
	if published.Seq == 0 && !room.gone {
		var changes []router.Change
		// Nothing was promised for a channel that is not kept, so the disk is not waited for.
		if event, changes = chat.compose(room, &record); !strings.HasPrefix(published.Origin, "~") || chat.charge(changes) == nil {
			room.unsettled = true
			chat.store.Submit(&router.Write{Changes: changes, Done: func(router.Receipt, error) {}})
		}
	}
	if len(published.Data) <= maxData {
		event.Data = published.Data
	}
	if published.Seq == 0 {
		chat.spread(room, event, nil)
	} else {
		room.tell(event, nil)
	}
}

func isFromElsewhere(event *router.Event) bool { return router.Bare(event.Origin) != event.Origin }
