package webhook

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/internal/forgeapi"
	"github.com/fbihub/fbihub/plugins"
)

// heldPayloads bounds the bytes that wait for their turn. A longer backlog is read in several passes.
const heldPayloads = 64 << 20

// bookmark is how far a hook's log was read. Its JSON is a stored format, under "catchup/hook/DIGEST".
type bookmark struct {
	Format int `json:"format"`
	// Seen has the latest entries, and not just one, since a slow attempt enters the log behind later ones.
	Seen []int64 `json:"seen"`
}

// replay takes the deliveries that failed since a hook's log was last read, oldest first.
func replay(ctx context.Context, round *round, log forge.Log, hook forge.Hook) error {
	key := "catchup/hook/" + digest(strings.ToLower(hook.Path))
	for {
		mark := bookmark{Format: catchUpFormat}
		entry, err := round.hub.Get(ctx, key)
		if err = cmp.Or(err, decodeState(entry, &mark)); err != nil {
			return err
		}
		unread := backlog{seen: mark.Seen, since: round.since, done: map[string]bool{}}
		if entry.Version > 0 {
			unread.since = round.since.Truncate(time.Second) // as the log's times may be
		} else {
			unread.undatedAreOld = hook.Created.Before(round.since)
		}
		readErr := log.Attempts(ctx, round.api, hook, unread.add)
		if readErr != nil && !errors.Is(readErr, forgeapi.ErrTooManyPages) {
			return readErr
		}
		taken, err := unread.take(ctx, round, log, hook)
		if len(taken) > 0 || (entry.Version == 0 && err == nil) {
			mark.Seen = newest(append(mark.Seen, taken...))
			value, _ := json.Marshal(mark)
			// A conflict means that another hub of the cluster has done the same work.
			if err := round.hub.Set(ctx, plugins.Change{Key: key, Value: value, IfVersion: &entry.Version}); err != nil && !plugins.HasCode(err, plugins.CodeConflict) {
				return err
			}
		}
		if err != nil || !unread.cut {
			return cmp.Or(err, readErr)
		}
	}
}

// backlog gathers the entries of a log that are not in its bookmark.
type backlog struct {
	seen          []int64
	since         time.Time
	undatedAreOld bool

	attempts []forge.Attempt // newest first
	bytes    int
	cut      bool            // the newest were dropped
	done     map[string]bool // deliveries that have reached the hub
}

// add reads on until a page ends in what is known or too old.
func (backlog *backlog) add(page []forge.Attempt) (more bool) {
	for _, attempt := range page {
		if more = false; slices.Contains(backlog.seen, attempt.ID) {
			backlog.undatedAreOld = true
			continue
		}
		if attempt.Delivery == "" {
			attempt.Delivery = fmt.Sprint("log:", attempt.ID)
		}
		if !attempt.Failed {
			backlog.done[attempt.Delivery] = true
		}
		if more = !attempt.Time.Before(backlog.since) || (attempt.Time.IsZero() && !backlog.undatedAreOld); !more {
			attempt = forge.Attempt{ID: attempt.ID}
		}
		backlog.attempts = append(backlog.attempts, attempt)
		for backlog.bytes += len(attempt.Body); backlog.bytes > heldPayloads; backlog.attempts = backlog.attempts[1:] {
			backlog.bytes -= len(backlog.attempts[0].Body)
			backlog.attempts[0].Body, backlog.cut = nil, true
		}
	}
	return more
}

// take returns the entries that it is done with. It stops at an error, to keep the order.
func (backlog *backlog) take(ctx context.Context, round *round, log forge.Log, hook forge.Hook) (taken []int64, err error) {
	for _, attempt := range slices.Backward(backlog.attempts) {
		if attempt.Failed && !backlog.done[attempt.Delivery] {
			body, err := log.Payload(ctx, round.api, hook, attempt)
			if forgeapi.Status(err) == http.StatusNotFound || errors.Is(err, forgeapi.ErrTooLarge) {
				slog.Warn("a missed delivery cannot be read", "delivery", attempt.Delivery, "error", err)
			} else if err != nil {
				return taken, err
			} else if err := round.take(ctx, attempt.Event, attempt.Delivery, body); err != nil {
				return taken, err
			} else {
				backlog.done[attempt.Delivery] = true
			}
		}
		taken = append(taken, attempt.ID)
	}
	return taken, nil
}
