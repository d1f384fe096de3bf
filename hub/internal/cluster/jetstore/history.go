package jetstore

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/fbihub/fbihub/hub/internal/commit"
	"github.com/fbihub/fbihub/hub/internal/router"
)

// front is the redacted events that come before the first of a stream.
type front struct {
	first   uint64
	expired uint64
	oldest  time.Time // of the event after expired, if that is redacted
}

// Span implements router.Store.
func (store *Store) Span(channel string) (router.Span, error) {
	return operate(store, func(ctx context.Context) (router.Span, error) { return store.span(ctx, channel) })
}

func (store *Store) span(ctx context.Context, channel string) (router.Span, error) {
	info, err := store.lookUp(ctx, store.history(channel).stream)
	if info == nil {
		return router.Span{}, err
	}
	first, isKept := info.State.FirstSeq, func(moment time.Time) bool { return time.Since(moment) < info.Config.MaxAge }
	if info.State.Msgs == 0 {
		first = info.State.LastSeq + 1
	}
	cached, _ := store.channels.fronts.Load(channel)
	known, _ := cached.(front)
	if known.first != first || (!known.oldest.IsZero() && !isKept(known.oldest)) {
		if known, err = store.findFront(ctx, channel, first, isKept); err != nil {
			return router.Span{}, err
		}
		store.channels.fronts.Store(channel, known)
	}
	return router.Span{Expired: known.expired, Head: info.State.LastSeq}, nil
}

func (store *Store) findFront(ctx context.Context, channel string, first uint64, isKept func(time.Time) bool) (front, error) {
	found := front{first: first, expired: first - 1}
	for ; found.expired > 0; found.expired-- {
		message, err := store.fetchValue(ctx, store.annex(channel, found.expired))
		if message.seq == 0 || err != nil {
			return found, err
		}
		event, err := commit.DecodeRecord(found.expired, message.data)
		if err != nil || !isKept(event.Time) {
			return found, err
		}
		found.oldest = event.Time
	}
	return found, nil
}

// fetchRecord returns an event's message without its parts, and the stream that holds it.
func (store *Store) fetchRecord(ctx context.Context, channel string, seq uint64) (stored, string, error) {
	history := store.history(channel).stream
	if message, err := store.fetchAt(ctx, history, seq); message.seq != 0 || err != nil {
		return message, history, err
	}
	redacted := store.annex(channel, seq)
	message, err := store.fetchLast(ctx, redacted)
	return message, redacted.stream, err
}

// Read implements router.Store.
func (store *Store) Read(channel string, after uint64, limit int) ([]router.Event, error) {
	return operate(store, func(ctx context.Context) ([]router.Event, error) {
		for {
			// The event has just been redacted or has expired, or the answer came from a server that is behind.
			if page, err := store.read(ctx, channel, after, limit); !errors.Is(err, errPartGone) || sleep(ctx, retryDelay) != nil {
				return page, err
			}
		}
	})
}

func (store *Store) read(ctx context.Context, channel string, after uint64, limit int) (page []router.Event, _ error) {
	span, err := store.span(ctx, channel)
	if err != nil {
		return nil, err
	}
	// The window opens slowly, or a page of large events would fetch many that it cannot hold.
	size, window := 0, 4
	for after = max(after, span.Expired); after < span.Head && len(page) < limit; window = min(2*window, concurrency) {
		messages, err := gather(ctx, int(min(span.Head-after, uint64(min(window, limit-len(page))))), func(ctx context.Context, index int) (stored, error) {
			message, _, err := store.fetchRecord(ctx, channel, after+1+uint64(index))
			return message, err
		})
		if err != nil {
			return nil, err
		}
		for _, message := range messages {
			if after++; len(page) > 0 && (message.seq == 0 || message.parts.count > 0 || size+len(message.data) > commit.PageBytes) {
				return page, nil
			} else if message.seq == 0 {
				if err := store.checkRemoved(ctx, channel, after); err != nil {
					return nil, err
				}
				continue
			}
			event, err := store.decode(ctx, channel, after, &message)
			if err != nil {
				return nil, err
			}
			page, size = append(page, event), size+len(message.data)
		}
	}
	return page, nil
}

// checkRemoved keeps a server that is behind from passing an event off as expired.
func (store *Store) checkRemoved(ctx context.Context, channel string, seq uint64) error {
	return store.tryStream(ctx, store.history(channel).stream, func(ctx context.Context, stream jetstream.Stream) error {
		info, err := stream.Info(ctx, jetstream.WithDeletedDetails(true))
		if err == nil && seq >= info.State.FirstSeq && !slices.Contains(info.State.Deleted, seq) {
			return &refusal{errPartGone}
		}
		return err
	})
}

func (store *Store) decode(ctx context.Context, channel string, seq uint64, message *stored) (router.Event, error) {
	if err := store.load(ctx, store.annex(channel, seq).stream, message); err != nil {
		return router.Event{}, err
	}
	event, err := commit.DecodeRecord(seq, message.data)
	event.Origin = strings.TrimSuffix(event.Origin, router.Qualify("", store.hub))
	return event, err
}
