package jetstore

import (
	"context"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"github.com/nats-io/nats.go/jetstream"
)

// NATS lists keys in no order, and only all at once. So a hub remembers the keys under
// each prefix that it has listed. Values are always fetched, which shows what is deleted.

const (
	maxIndexes     = 4096
	maxIndexedKeys = 1 << 20
	// indexLife bounds how long a key is missed that moved while NATS paged through a very long list.
	indexLife = 10 * time.Minute
	// One request for a new key costs about as much as listing this many.
	keysPerRequest = 100
)

type indexes struct {
	*lru.Cache[string, *index] // by filter
}

func newIndexes() indexes {
	cache, _ := lru.New[string, *index](maxIndexes) // it fails only for a size below 1
	return indexes{cache}
}

// trim drops the least used while they hold too many keys, but for the newest.
func (indexes indexes) trim() {
	var total int64
	for _, index := range indexes.Values() {
		total += index.length.Load()
	}
	for total > maxIndexedKeys && indexes.Len() > 1 {
		if _, oldest, found := indexes.RemoveOldest(); found {
			total -= oldest.length.Load()
		}
	}
}

type index struct {
	turn   chan struct{}
	length atomic.Int64

	keys    []string // in order
	through uint64   // it has all that were written up to this sequence
	built   time.Time
}

// lockIndex returns an index that is up to date.
func (store *Store) lockIndex(ctx context.Context, filter string) (*index, error) {
	found, known := store.indexes.Get(filter)
	if !known {
		found = &index{turn: make(chan struct{}, 1)}
		store.indexes.Add(filter, found)
	}
	select {
	case found.turn <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if err := store.updateIndex(ctx, found, filter); err != nil {
		found.unlock()
		return nil, err
	}
	return found, nil
}

func (index *index) unlock() {
	index.length.Store(int64(len(index.keys)))
	<-index.turn
}

func (store *Store) updateIndex(ctx context.Context, index *index, filter string) error {
	for budget := 8 + len(index.keys)/keysPerRequest; budget > 0 && time.Since(index.built) < indexLife; budget-- {
		message, err := store.fetchAt(ctx, store.bucket(stateBucket), index.through+1, jetstream.WithGetMsgSubject(filter))
		if message.seq == 0 || err != nil {
			return err
		}
		key := stateKey(message.subject)
		if position, found := slices.BinarySearch(index.keys, key); !found {
			index.keys = slices.Insert(index.keys, position, key)
		}
		index.through = message.seq
	}
	return store.rebuildIndex(ctx, index, filter)
}

func (store *Store) rebuildIndex(ctx context.Context, index *index, filter string) error {
	var handle jetstream.Stream
	err := store.try(ctx, func(ctx context.Context) (err error) {
		handle, err = store.connection.JetStream().Stream(ctx, store.bucket(stateBucket))
		return err
	})
	if err != nil {
		return err
	}
	through := handle.CachedInfo().State.LastSeq
	// A long list takes more than the time of one attempt.
	info, err := handle.Info(ctx, jetstream.WithSubjectFilter(filter))
	if err != nil {
		return err
	}
	keys := make([]string, 0, len(info.State.Subjects))
	for subject := range info.State.Subjects {
		keys = append(keys, stateKey(subject))
	}
	slices.Sort(keys)
	index.keys, index.through, index.built = keys, through, time.Now()
	index.length.Store(int64(len(keys)))
	store.indexes.trim()
	return nil
}

// following returns up to count keys that have a prefix and come after a key.
func (index *index) following(prefix, after string, count int) (keys []string) {
	position, _ := slices.BinarySearch(index.keys, max(prefix, after+"\x00"))
	for ; position < len(index.keys) && len(keys) < count && strings.HasPrefix(index.keys[position], prefix); position++ {
		keys = append(keys, index.keys[position])
	}
	return keys
}

func (index *index) remove(key string) {
	if position, found := slices.BinarySearch(index.keys, key); found {
		index.keys = slices.Delete(index.keys, position, position+1)
	}
}
