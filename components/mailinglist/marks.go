package mailinglist

import (
	"cmp"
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
	for after := ""; ; {
		page, err := watcher.hub.List(ctx, postPrefix, after)
		if err != nil || len(page) == 0 {
			return err
		}
		after = page[len(page)-1].Key
		// The cursor changes in memory first, since a write that fails may still have been stored.
		undated := watcher.cursor.Undated
		deletions := watcher.cursor.expire(page, time.Now(), watcher.settings.Remember)
		if len(deletions) == 0 && undated == watcher.cursor.Undated {
			continue
		}
		if err := watcher.hub.Set(ctx, append(deletions, jsonChange(cursorKey, watcher.cursor))...); err != nil {
			return err
		}
		if len(deletions) > 0 {
			slog.Info("forgot old posts", "count", len(deletions))
		}
	}
}

// expire returns the deletions of old marks. Those without a time count from when the first was met.
func (cursor *cursor) expire(marks []plugins.Entry, now time.Time, remember time.Duration) (deletions []plugins.Change) {
	for _, mark := range marks {
		var marked int64
		if len(mark.Value) == markBytes {
			marked = int64(binary.BigEndian.Uint64(mark.Value[1:]))
		} else {
			cursor.Undated = cmp.Or(cursor.Undated, now.Unix())
			marked = cursor.Undated
		}
		if marked < now.Add(-remember).Unix() {
			cursor.Floor = max(cursor.Floor, marked+1)
			deletions = append(deletions, plugins.Change{Key: mark.Key, Delete: true})
		}
	}
	return deletions
}
