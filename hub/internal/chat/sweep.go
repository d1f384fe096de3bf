package chat

import (
	"cmp"
	"context"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// sweepSlice keeps one removal from holding up a room for long.
const sweepSlice = 1000

func (chat *Chat) sweepLoop(ctx context.Context) {
	ticker := time.NewTicker(max(min(chat.options.Keep/2, time.Minute), time.Second))
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if !chat.loaded.Load() {
			continue
		}
		chat.mutex.Lock()
		rooms := slices.Collect(maps.Values(chat.rooms))
		chat.mutex.Unlock()
		err := chat.sweepSessions()
		for _, room := range rooms {
			for more := true; more && err == nil && ctx.Err() == nil; {
				more, err = chat.sweepRoom(room)
			}
		}
		if err != nil {
			slog.Error("expired chat cannot be removed", "error", err)
		}
	}
}

// sweepSessions removes those that have not been seen for long, and counts the rest.
func (chat *Chat) sweepSessions() error {
	var expired []router.Change
	count := 0
	err := each(chat, "session/", "", func(key string, record sessionRecord) bool {
		if time.Since(record.Seen) > chat.options.Keep {
			expired = append(expired, remove(key))
		} else {
			count++
		}
		return true
	})
	if err == nil && len(expired) > 0 {
		err = chat.commit(expired...)
	}
	if err == nil {
		chat.mutex.Lock()
		chat.sessions = count
		chat.mutex.Unlock()
	}
	return err
}

// sweepRoom removes a slice of what has expired, and the room itself once nothing is left of it.
func (chat *Chat) sweepRoom(room *room) (more bool, _ error) {
	room.mutex.Lock()
	defer room.mutex.Unlock()
	if room.gone {
		return false, nil
	}
	// The config may have changed whether the channel is kept.
	chat.bridge.follow(room)
	keep := cmp.Or(chat.router.Keep(room.folded), chat.options.Keep)
	cutoff := ID(max(time.Now().Add(-keep).UnixNano(), 0))
	var expired []router.Change
	err := cmp.Or(
		each(chat, room.prefix("message"), room.key("message", cutoff), func(key string, record messageRecord) bool {
			if expired = append(expired, remove(key), remove(room.threadKey(record.Root, record.ID))); record.Token != "" {
				expired = append(expired, remove(record.Token))
			}
			// An edit holds the text too, and could not be blanked without its message.
			for _, edit := range record.Edits {
				expired = append(expired, remove(room.key("event", edit)))
			}
			return len(expired) < sweepSlice
		}),
		each(chat, room.prefix("event"), room.key("event", cutoff), func(key string, _ struct{}) bool {
			expired = append(expired, remove(key))
			return len(expired) < 2*sweepSlice
		}),
	)
	if err != nil || len(expired) > 0 {
		return true, cmp.Or(err, chat.commit(expired...))
	}
	left, err := chat.store.List(space, room.prefix("event"), "", 1)
	if err != nil {
		return false, err
	}
	version, err := chat.refresh(room)
	if err != nil {
		return false, err
	}
	if len(left)+len(room.members) > 0 || room.unsettled || len(room.record.Load().Meta) > 0 {
		// Another hub has removed it just as someone came in.
		if version == 0 {
			err = chat.storeRoom(room)
		}
		return false, cmp.Or(err, chat.settle(room))
	}
	removal := remove("room/" + room.id)
	removal.Condition, removal.Version = router.IfVersion, version
	if err = chat.commit(removal); err == nil {
		chat.forget(room)
	} else if isConflict(err) {
		return false, nil
	}
	return false, err
}

// settle waits until all that was shown in a room can be read. It needs the room's lock.
func (chat *Chat) settle(room *room) error {
	if !room.unsettled {
		return nil
	}
	room.unsettled = false
	return chat.commit()
}
