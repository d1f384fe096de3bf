package jetstore

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/fbihub/fbihub/hub/internal/commit"
	"github.com/fbihub/fbihub/hub/internal/router"
)

func isKey(key string) bool { return key != "" && len(key) <= maxKeyBytes }

func entryOf(key string, message stored) router.Entry {
	return router.Entry{Key: key, Value: message.data, Version: message.seq}
}

// fetchValue returns the last message of a place, whole. Its parts are in the same stream.
func (store *Store) fetchValue(ctx context.Context, key place) (stored, error) {
	for {
		message, err := store.fetchLast(ctx, key)
		if message.deleted {
			return stored{}, nil
		} else if err == nil {
			err = store.load(ctx, key.stream, &message)
		}
		// The value has just been replaced.
		if !errors.Is(err, errPartGone) || sleep(ctx, retryDelay) != nil {
			return message, err
		}
	}
}

// Get implements router.Store.
func (store *Store) Get(space string, keys []string) ([]router.Entry, error) {
	return operate(store, func(ctx context.Context) ([]router.Entry, error) { return store.get(ctx, space, keys) })
}

func (store *Store) get(ctx context.Context, space string, keys []string) ([]router.Entry, error) {
	var size atomic.Int64
	return gather(ctx, len(keys), func(ctx context.Context, index int) (router.Entry, error) {
		key := keys[index]
		if !isKey(key) {
			return router.Entry{Key: key}, nil
		}
		message, err := store.fetchValue(ctx, store.state(space, key))
		if err == nil {
			advance(ctx)
		}
		if size.Add(int64(len(message.data))) > commit.GetBytes {
			return router.Entry{}, commit.ErrGetTooLarge
		}
		return entryOf(key, message), err
	})
}

// List implements router.Store.
func (store *Store) List(space, prefix, after string, limit int) ([]router.Entry, error) {
	if len(prefix) > maxKeyBytes {
		return nil, nil
	}
	return operate(store, func(ctx context.Context) (page []router.Entry, _ error) {
		index, err := store.lockIndex(ctx, store.stateFilter(space, prefix))
		if err != nil {
			return nil, err
		}
		defer index.unlock()
		for size, window := 0, 4; len(page) < limit && size < commit.PageBytes; window = min(2*window, concurrency) {
			keys := index.following(prefix, after, min(window, limit-len(page)))
			if len(keys) == 0 {
				break
			}
			messages, err := gather(ctx, len(keys), func(ctx context.Context, position int) (stored, error) {
				return store.fetchValue(ctx, store.state(space, keys[position]))
			})
			if err != nil {
				return nil, err
			}
			for position, message := range messages {
				if after = keys[position]; message.seq == 0 {
					index.remove(after)
				} else if size < commit.PageBytes {
					page, size = append(page, entryOf(after, message)), size+len(message.data)
				}
			}
		}
		return page, nil
	})
}
