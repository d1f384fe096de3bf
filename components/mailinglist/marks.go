package mailinglist

import (
	"context"
	"encoding/binary"
	"log/slog"
	"time"

	"github.com/fbihub/fbihub/components/mailinglist/internal/mailbox"
	"github.com/fbihub/fbihub/plugins"
)

const (
	// postPrefix starts both a post's dedupe key and the state key that marks it as seen, which outlasts the
	// channel's history. A mark is stateFormat and a big-endian Unix time, which the oldest lack.
	postPrefix = "post/"
	markBytes  = 1 + 8

	forgetInterval = 24 * time.Hour
)

// mark is no earlier than a post's own dates, so that the floor which passes it passes them too.
// One far in the future would keep it for ever.
func (watcher *watcher) mark(received, written time.Time) []byte {
	now := time.Now()
	latest := min(max(now.Unix(), received.Unix(), written.Unix()), now.Add(watcher.settings.Remember).Unix())
	return binary.BigEndian.AppendUint64([]byte{stateFormat}, uint64(latest))
}

// mayHaveForgotten reports whether a message is as old as a post whose mark was deleted. Its own
// date counts only in a mailbox that is read again, or a sender's wrong clock would silence a new post.
func (cursor cursor) mayHaveForgotten(message mailbox.Message, written time.Time) bool {
	isBelow := func(moment time.Time) bool { return 0 < moment.Unix() && moment.Unix() < cursor.Floor }
	return isBelow(message.Received) || message.UID <= cursor.Reread && isBelow(written)
}

// forgetIfDue is for when all mail has been read, so that the floor passes none that is waiting.
func (watcher *watcher) forgetIfDue(ctx context.Context) {
	if time.Now().Before(watcher.forgetAt) {
		return
	}
	watcher.forgetAt = time.Now().Add(min(forgetInterval, watcher.settings.Remember/2))
	if err := watcher.forget(ctx); err != nil && ctx.Err() == nil {
		slog.Warn("cannot forget old posts, and will try again", "error", err)
	}
}

// forget deletes old marks, and raises the floor past them in the same commit.
func (watcher *watcher) forget(ctx context.Context) error {
	cursor, cutoff := &watcher.cursor, time.Now().Add(-watcher.settings.Remember).Unix()
	for after := ""; ; {
		page, err := watcher.hub.List(ctx, postPrefix, after)
		if err != nil || len(page) == 0 {
			return err
		}
		var changes []plugins.Change
		undated := cursor.Undated
		for _, entry := range page {
			if after = entry.Key; len(entry.Value) != markBytes && cursor.Undated == 0 {
				cursor.Undated = time.Now().Unix()
			}
			marked := cursor.Undated
			if len(entry.Value) == markBytes {
				marked = int64(binary.BigEndian.Uint64(entry.Value[1:]))
			}
			if marked < cutoff {
				// It rises in memory first, since a write that fails may still have been stored.
				cursor.Floor = max(cursor.Floor, marked+1)
				changes = append(changes, plugins.Change{Key: entry.Key, Delete: true})
			}
		}
		if len(changes) == 0 && undated == cursor.Undated {
			continue
		}
		if err := watcher.hub.Set(ctx, append(changes, jsonChange(cursorKey, cursor))...); err != nil {
			return err
		}
		if len(changes) > 0 {
			slog.Info("forgot old posts", "count", len(changes))
		}
	}
}
