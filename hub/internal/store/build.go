package store

import (
	"errors"
	"fmt"
	"os"
	"time"

	"go.etcd.io/bbolt"

	"github.com/fbihub/fbihub/hub/internal/commit"
	"github.com/fbihub/fbihub/hub/internal/router"
)

// A transaction stays in memory until it is committed, and each entry may bring a page with it.
const (
	buildEntries = 1024
	buildBytes   = 4 << 20
)

// BuildBackup is SaveBackup for another kind of store, which fill hands to a sink.
// A value may come again, and so may a channel, which then loses its events so far.
func BuildBackup(path string, fill func(commit.Sink) error) error {
	return createWhole(path, func(draft *os.File) error {
		database, err := bbolt.Open(draft.Name(), 0o600, &bbolt.Options{Timeout: lockTimeout, NoSync: true, NoGrowSync: true, FreelistType: bbolt.FreelistMapType})
		if err != nil {
			return err
		}
		builder := &builder{database: database}
		if err = fill(builder); err == nil {
			err = builder.flush()
		}
		if builder.tx != nil {
			_ = builder.tx.Rollback()
		}
		if err = errors.Join(err, database.Close()); err != nil {
			return err
		}
		if err := inspect(draft.Name(), nil); err != nil {
			return fmt.Errorf("the copy fails its check: %w", err)
		}
		return nil
	})
}

// builder implements commit.Sink on an empty file.
type builder struct {
	database       *bbolt.DB
	tx             *bbolt.Tx
	entries, bytes int // in the transaction
}

func (builder *builder) Begin(string) error { return builder.database.Update(create) }

func (builder *builder) Channel(name string, keep time.Duration, expired uint64) error {
	return builder.add(0, func(tx transaction) error {
		channel, err := openChannel(tx.Tx, name)
		if err != nil {
			return err
		}
		if err := errors.Join(channel.Put(keepKey, encodeNumber(uint64(keep))), channel.DeleteBucket(eventsBucket)); err != nil {
			return err
		}
		events, err := channel.CreateBucket(eventsBucket)
		if err != nil {
			return err
		}
		return events.SetSequence(expired)
	})
}

func (builder *builder) Event(channel string, event router.Event) error {
	return builder.add(len(event.Data)+len(event.Extra), func(tx transaction) error {
		seq := event.Seq
		if err := tx.Append(channel, &event); err != nil || event.Seq == seq {
			return err
		}
		return fmt.Errorf("event %d of %s would become %d", seq, channel, event.Seq)
	})
}

func (builder *builder) Key(channel string, key commit.Hash, when time.Time) error {
	return builder.add(0, func(tx transaction) error { return tx.Remember(channel, key, when) })
}

func (builder *builder) Value(space, key string, value []byte) error {
	return builder.add(len(value), func(tx transaction) error { return tx.Set(router.Change{Space: space, Key: key, Value: value}) })
}

func (builder *builder) add(size int, add func(transaction) error) (err error) {
	if builder.tx == nil {
		if builder.tx, err = builder.database.Begin(true); err != nil {
			return err
		}
	}
	if err := add(transaction{Tx: builder.tx}); err != nil {
		return err
	}
	if builder.entries, builder.bytes = builder.entries+1, builder.bytes+size; builder.entries < buildEntries && builder.bytes < buildBytes {
		return nil
	}
	return builder.flush()
}

func (builder *builder) flush() error {
	tx := builder.tx
	if builder.tx, builder.entries, builder.bytes = nil, 0, 0; tx == nil {
		return nil
	}
	return tx.Commit()
}
