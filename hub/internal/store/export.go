package store

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"time"

	"go.etcd.io/bbolt"

	"github.com/fbihub/fbihub/hub/internal/commit"
)

// Totals counts what a store holds.
type Totals struct {
	Events, Keys, Values int
}

// Export hands a store that is not open to a sink, and leaves the file as it is.
func Export(path string, sink commit.Sink) (totals Totals, _ error) {
	err := inspect(path, func(tx *bbolt.Tx) error {
		if err := sink.Begin(string(tx.Bucket(metaBucket).Get(epochKey))); err != nil {
			return err
		}
		channels, spaces := tx.Bucket(channelsBucket), tx.Bucket(spacesBucket)
		err := channels.ForEachBucket(func(name []byte) error { return totals.exportChannel(string(name), channels.Bucket(name), sink) })
		if err != nil {
			return err
		}
		return spaces.ForEachBucket(func(space []byte) error {
			return spaces.Bucket(space).ForEach(func(key, stored []byte) error {
				totals.Values++
				return sink.Value(string(space), string(key), bytes.Clone(entryOf("", stored).Value))
			})
		})
	})
	return totals, err
}

func (totals *Totals) exportChannel(name string, channel *bbolt.Bucket, sink commit.Sink) error {
	events := channel.Bucket(eventsBucket)
	if err := sink.Channel(name, time.Duration(decodeNumber(channel.Get(keepKey))), spanOf(events).Expired); err != nil {
		return err
	}
	err := events.ForEach(func(seq, record []byte) error {
		event, err := commit.DecodeRecord(decodeNumber(seq), bytes.Clone(record))
		if totals.Events++; err != nil {
			return err
		}
		return sink.Event(name, event)
	})
	if err != nil {
		return err
	}
	return channel.Bucket(keysBucket).ForEach(func(key, when []byte) error {
		var hash commit.Hash
		copy(hash[:], key)
		totals.Keys++
		return sink.Key(name, hash, decodeTime(when))
	})
}

// HasData reports whether there is a store at path that holds an event or state.
func HasData(path string) (found bool, _ error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	err := inspect(path, func(tx *bbolt.Tx) error {
		space, _ := tx.Bucket(spacesBucket).Cursor().First()
		found = space != nil
		channels := tx.Bucket(channelsBucket)
		return channels.ForEachBucket(func(name []byte) error {
			found = found || channels.Bucket(name).Bucket(eventsBucket).Sequence() > 0
			return nil
		})
	})
	return found, err
}
