package jetstore

import (
	"context"
	"fmt"

	"github.com/nats-io/nats.go/jetstream"
)

// When a split of the network heals, a deposed leader answers reads for a moment, and a
// commit that believed it would store a delivery twice. A message says nothing of how current
// its server is, but a stream's description does, and can count a subject's messages too.

func (store *Store) provenStreams() []string {
	return []string{store.bucket(stateBucket), store.bucket(keysBucket)}
}

// holds reports whether a place has a message, by the word of a server that has all earlier commits.
func (store *Store) holds(ctx context.Context, key place, heads recents) (found bool, _ error) {
	floor := heads.get(key.stream)
	err := store.tryStream(ctx, key.stream, func(ctx context.Context, stream jetstream.Stream) error {
		info, err := stream.Info(ctx, jetstream.WithSubjectFilter(key.subject))
		if err != nil {
			return err
		}
		found = len(info.State.Subjects) > 0
		return checkReached(key.stream, info.State.LastSeq, floor)
	})
	return found, err
}

func checkReached(stream string, last, floor uint64) error {
	if last < floor {
		return fmt.Errorf("%w: %s ends at %d, before %d", errBehind, stream, last, floor)
	}
	return nil
}

// fetchProven is sure of a key's absence, and of its version if a condition names that.
func (view *view) fetchProven(ctx context.Context, key place) (stored, error) {
	for store := view.store; ; {
		if found, err := store.holds(ctx, key, view.floors); !found || err != nil {
			return stored{}, err
		}
		message, err := store.fetchValue(ctx, key)
		isStale := message.seq == 0
		if err == nil && !isStale && view.versioned[key] {
			isStale, err = store.holds(ctx, store.replaced(message.seq), view.floors)
		}
		if err != nil || !isStale {
			return message, err
		}
		// A key that is marked as deleted counts as a message until it is removed.
		if last, err := store.fetchLast(ctx, key); err != nil || last.deleted {
			return stored{}, err
		}
		if sleep(ctx, retryDelay) != nil {
			return stored{}, errBehind
		}
	}
}
