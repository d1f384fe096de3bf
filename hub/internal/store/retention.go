package store

import (
	"bytes"
	"errors"
	"log/slog"
	"time"

	"go.etcd.io/bbolt"

	"github.com/fbihub/fbihub/hub/internal/commit"
	"github.com/fbihub/fbihub/hub/internal/router"
)

const (
	sweepInterval = time.Second
	sweepBackoff  = time.Minute
	// sweepSlice keeps one sweep's transaction from holding up writers for long.
	sweepSlice = 2000
)

// SetRetention records how long each channel is kept. A channel that the config
// no longer keeps retains its last time, so a slip there deletes nothing early.
func (store *Store) SetRetention(channels map[string]router.Kept) error {
	changed := map[string]time.Duration{}
	err := store.database.View(func(tx *bbolt.Tx) error {
		for name, kept := range channels {
			channel := tx.Bucket(channelsBucket).Bucket([]byte(name))
			if kept.Keep > 0 && (channel == nil || retention(channel) != kept.Keep) {
				changed[name] = kept.Keep
			}
		}
		return nil
	})
	if err != nil || len(changed) == 0 {
		return err
	}
	return store.database.Update(func(tx *bbolt.Tx) error {
		for name, keep := range changed {
			channel, err := openChannel(tx, name)
			if err != nil {
				return err
			}
			store.database.touch(inChannel(name, nil), keepKey)
			if err := channel.Put(keepKey, encodeNumber(uint64(keep))); err != nil {
				return err
			}
		}
		return nil
	})
}

func retention(channel *bbolt.Bucket) time.Duration {
	if keep := decodeNumber(channel.Get(keepKey)); keep > 0 {
		return time.Duration(keep)
	}
	return commit.DefaultKeep
}

func (store *Store) sweepLoop() {
	for wait := sweepInterval; ; {
		select {
		case <-store.lifetime.Done():
			return
		case <-time.After(wait):
		}
		removed, err := store.sweep(time.Now())
		if err == nil && removed < sweepSlice {
			removed, err = store.shrink()
		}
		switch {
		case err != nil:
			store.hasFailed.Store(true)
			slog.Error("the store cannot remove expired events", "error", err)
			wait = sweepBackoff
		case removed >= sweepSlice:
			wait = 0
		default:
			wait = sweepInterval
		}
	}
}

// sweep removes a slice of what has expired. It looks first, because even an empty write costs a sync.
func (store *Store) sweep(now time.Time) (removed int, err error) {
	var due [][]byte
	err = store.database.View(func(tx *bbolt.Tx) error {
		channels := tx.Bucket(channelsBucket)
		return channels.ForEachBucket(func(name []byte) error {
			if events, keys := expired(channels.Bucket(name), now, 1); len(events)+len(keys) > 0 {
				due = append(due, bytes.Clone(name))
			}
			return nil
		})
	})
	if err != nil || len(due) == 0 {
		return 0, err
	}
	err = store.database.Update(func(tx *bbolt.Tx) (err error) {
		for _, name := range due {
			channel := tx.Bucket(channelsBucket).Bucket(name)
			// The keys are listed first, since deleting under a cursor can skip some.
			events, keys := expired(channel, now, sweepSlice-removed)
			for _, seq := range events {
				store.database.touch(inChannel(string(name), eventsBucket), seq)
				err = errors.Join(err, channel.Bucket(eventsBucket).Delete(seq))
			}
			for _, key := range keys {
				store.database.touch(inChannel(string(name), expiryBucket), key)
				store.database.touch(inChannel(string(name), keysBucket), key[numberSize:])
				err = errors.Join(err, channel.Bucket(expiryBucket).Delete(key), channel.Bucket(keysBucket).Delete(key[numberSize:]))
			}
			removed += len(events) + len(keys)
		}
		return err
	})
	return removed, err
}

// expired lists up to limit each of a channel's oldest events and expiry entries that are past its retention.
func expired(channel *bbolt.Bucket, now time.Time, limit int) (events, keys [][]byte) {
	cutoff := now.Add(-retention(channel))
	cursor := channel.Bucket(eventsBucket).Cursor()
	for seq, record := cursor.First(); seq != nil && len(events) < limit && decodeTime(record).Before(cutoff); seq, record = cursor.Next() {
		events = append(events, bytes.Clone(seq))
	}
	cursor = channel.Bucket(expiryBucket).Cursor()
	for key, _ := cursor.First(); key != nil && len(keys) < limit && decodeTime(key).Before(cutoff); key, _ = cursor.Next() {
		keys = append(keys, bytes.Clone(key))
	}
	return events, keys
}
