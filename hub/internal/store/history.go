package store

import (
	"bytes"
	"math"

	"go.etcd.io/bbolt"

	"github.com/fbihub/fbihub/hub/internal/commit"
	"github.com/fbihub/fbihub/hub/internal/router"
)

// openChannel finds or makes a channel's bucket and those inside it.
func openChannel(tx *bbolt.Tx, name string) (*bbolt.Bucket, error) {
	channels := tx.Bucket(channelsBucket)
	if channel := channels.Bucket([]byte(name)); channel != nil {
		return channel, nil
	}
	channel, err := channels.CreateBucket([]byte(name))
	for _, inner := range [][]byte{eventsBucket, keysBucket, expiryBucket} {
		if err == nil {
			_, err = channel.CreateBucket(inner)
		}
	}
	return channel, err
}

func (store *Store) findLastTime(tx *bbolt.Tx) error {
	channels := tx.Bucket(channelsBucket)
	return channels.ForEachBucket(func(name []byte) error {
		_, record := channels.Bucket(name).Bucket(eventsBucket).Cursor().Last()
		store.clock = max(store.clock, commit.Clock(decodeNumber(record)))
		return nil
	})
}

// viewEvents calls view unless the channel is unknown.
func (store *Store) viewEvents(name string, view func(events *bbolt.Bucket) error) error {
	return store.database.View(func(tx *bbolt.Tx) error {
		if channel := tx.Bucket(channelsBucket).Bucket([]byte(name)); channel != nil {
			return view(channel.Bucket(eventsBucket))
		}
		return nil
	})
}

// Read implements router.Store.
func (store *Store) Read(channel string, after uint64, limit int) (page []router.Event, err error) {
	if after == math.MaxUint64 {
		return nil, nil
	}
	err = store.viewEvents(channel, func(events *bbolt.Bucket) error {
		cursor, size := events.Cursor(), 0
		for key, record := cursor.Seek(encodeNumber(after + 1)); key != nil && len(page) < limit; key, record = cursor.Next() {
			if size += len(record); size > commit.PageBytes && len(page) > 0 {
				break
			}
			// bbolt's bytes end with the transaction.
			event, err := commit.DecodeRecord(decodeNumber(key), bytes.Clone(record))
			if err != nil {
				return err
			}
			page = append(page, event)
		}
		return nil
	})
	return page, err
}

// Span implements router.Store.
func (store *Store) Span(channel string) (span router.Span, err error) {
	err = store.viewEvents(channel, func(events *bbolt.Bucket) error {
		span = spanOf(events)
		return nil
	})
	return span, err
}

func spanOf(events *bbolt.Bucket) router.Span {
	span := router.Span{Expired: events.Sequence(), Head: events.Sequence()}
	if first, _ := events.Cursor().First(); first != nil {
		span.Expired = decodeNumber(first) - 1
	}
	return span
}

// Channels implements router.Store.
func (store *Store) Channels() (list []string, err error) {
	err = store.database.View(func(tx *bbolt.Tx) error {
		channels := tx.Bucket(channelsBucket)
		return channels.ForEachBucket(func(name []byte) error {
			if channels.Bucket(name).Bucket(eventsBucket).Sequence() > 0 {
				list = append(list, string(name))
			}
			return nil
		})
	})
	return list, err
}
