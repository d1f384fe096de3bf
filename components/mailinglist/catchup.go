package mailinglist

import (
	"context"
	"log/slog"
	"slices"
	"time"

	"github.com/fbihub/fbihub/components/mailinglist/internal/header"
	"github.com/fbihub/fbihub/components/mailinglist/internal/mailbox"
)

const (
	batchSize      = 100
	mostUnreadable = 1000
	// retryRounds spaces the retries, since a bad message may cost the connection.
	retryRounds = 5
)

// catchUp reads all that is new.
func (watcher *watcher) catchUp(ctx context.Context, connection *mailbox.Connection) error {
	if err := watcher.open(ctx, connection); err != nil {
		return err
	}
	for {
		uids, err := connection.After(watcher.cursor.Last)
		if err != nil {
			return err
		}
		if len(uids) == 0 {
			return watcher.retry(ctx, connection)
		}
		if len(uids) > batchSize {
			watcher.hub.SetHealth(true, "catching up with "+watcher.settings.Mailbox)
		}
		for len(uids) > 0 {
			size := min(len(uids), batchSize)
			if uids[0] <= watcher.suspect {
				size = 1
			}
			if err := watcher.read(ctx, connection, uids[:size]); err != nil {
				return err
			}
			uids = slices.DeleteFunc(uids, func(uid uint32) bool { return uid <= watcher.cursor.Last })
		}
	}
}

// open runs in every round, since not all servers tell that a mailbox was replaced.
func (watcher *watcher) open(ctx context.Context, connection *mailbox.Connection) error {
	validity, err := connection.Open(watcher.settings.Mailbox)
	if err != nil || validity == watcher.cursor.Validity && watcher.settings.Address == watcher.cursor.Address {
		return err
	}
	uids, err := connection.After(0)
	if err != nil {
		return err
	}
	slog.Info("reading the whole mailbox", "messages", len(uids), "uidvalidity", validity)
	watcher.suspect = 0
	return watcher.commit(ctx, watcher.cursor.rewound(watcher.settings.Address, validity, slices.Max(append(uids, 0))), nil)
}

// read takes in a batch. One that fails comes again singly, and a single
// message that fails is set aside, so that it is neither lost nor in the way.
func (watcher *watcher) read(ctx context.Context, connection *mailbox.Connection, uids []uint32) error {
	newest := uids[len(uids)-1]
	next := watcher.cursor
	next.Last = max(next.Last, newest)
	next.Unreadable = slices.DeleteFunc(slices.Clone(next.Unreadable), func(uid uint32) bool { return uid == newest })

	messages, failure := connection.Fetch(uids, header.Fields)
	switch {
	case failure == nil:
		return watcher.commit(ctx, next, messages)
	case ctx.Err() != nil:
		return failure
	case newest > watcher.suspect && newest > watcher.cursor.Last:
		watcher.suspect = newest
	default:
		if newest > watcher.cursor.Last {
			slog.Warn("set aside a message that cannot be read", "uid", newest, "error", failure)
		}
		if next.Unreadable = append(next.Unreadable, newest); len(next.Unreadable) > mostUnreadable {
			slog.Error("gave up on a message that cannot be read", "uid", next.Unreadable[0])
			next.Unreadable = next.Unreadable[1:]
		}
		watcher.retryAt = time.Now().Add(retryRounds * watcher.settings.Interval)
		if err := watcher.commit(ctx, next, nil); err != nil {
			return err
		}
	}
	if mailbox.Refused(failure) {
		return nil
	}
	return failure
}

func (watcher *watcher) retry(ctx context.Context, connection *mailbox.Connection) error {
	if time.Now().Before(watcher.retryAt) {
		return nil
	}
	for _, uid := range watcher.cursor.Unreadable {
		if err := watcher.read(ctx, connection, []uint32{uid}); err != nil {
			return err
		}
	}
	return nil
}
