package store

import (
	"math"
	"time"

	"go.etcd.io/bbolt"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// pageBytes ends a page early, so that a read of large values stays small.
const pageBytes = 1 << 20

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

func appendEvent(tx *bbolt.Tx, name string, event *router.Event, now time.Time) error {
	channel, err := openChannel(tx, name)
	if err != nil {
		return err
	}
	events := channel.Bucket(eventsBucket)
	// Keys only ever rise, so pages need no room for insertions.
	events.FillPercent = 1
	if event.Seq, err = events.NextSequence(); err != nil {
		return err
	}
	event.Time = now
	return events.Put(encodeNumber(event.Seq), encodeRecord(event))
}

// redact does nothing if the event has expired.
func redact(tx *bbolt.Tx, redaction *router.Redaction) error {
	channel, err := openChannel(tx, redaction.Channel)
	if err != nil {
		return err
	}
	events, key := channel.Bucket(eventsBucket), encodeNumber(redaction.Seq)
	if events.Get(key) == nil {
		return nil
	}
	event, err := decodeRecord(redaction.Seq, events.Get(key))
	if err != nil {
		return err
	}
	event.Data, event.Extra = redaction.Data, redaction.Extra
	return events.Put(key, encodeRecord(&event))
}

// tick returns the time of the next event: later than any before it, whatever the clock does.
func (store *Store) tick(now time.Time) time.Time {
	store.lastTime = max(store.lastTime+2, now.UnixNano()) &^ 1
	return time.Unix(0, store.lastTime)
}

func (store *Store) findLastTime(tx *bbolt.Tx) error {
	channels := tx.Bucket(channelsBucket)
	return channels.ForEachBucket(func(name []byte) error {
		_, record := channels.Bucket(name).Bucket(eventsBucket).Cursor().Last()
		store.lastTime = max(store.lastTime, int64(decodeNumber(record)))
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
			if size += len(record); size > pageBytes && len(page) > 0 {
				break
			}
			event, err := decodeRecord(decodeNumber(key), record)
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
		span = router.Span{Expired: events.Sequence(), Head: events.Sequence()}
		if first, _ := events.Cursor().First(); first != nil {
			span.Expired = decodeNumber(first) - 1
		}
		return nil
	})
	return span, err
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
