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

// groupBytes bounds the memory of one transaction.
const groupBytes = 32 << 20

// Submit implements router.Store.
func (store *Store) Submit(write *router.Write) { store.queue.Submit(write) }

func (store *Store) commit(group *commit.Group) error {
	if err := store.admit(group); err != nil {
		slog.Error("the store cannot drop history to stay under limits.store", "error", err)
	}
	err := commit.ErrBrokenWrite
	for errors.Is(err, commit.ErrBrokenWrite) {
		err = store.database.Update(func(tx *bbolt.Tx) error { return group.Apply(transaction{tx, store.database}, &store.clock) })
	}
	if err != nil {
		store.hasFailed.Store(true)
		slog.Error("the store cannot write", "refused", len(group.Writes), "error", err)
	}
	return err
}

// transaction implements commit.Transaction.
type transaction struct {
	*bbolt.Tx
	database *database // nil for a backup that is being built, and for reading
}

func (tx transaction) Lookup(space, key string) router.Entry {
	if bucket := tx.Bucket(spacesBucket).Bucket([]byte(space)); bucket != nil {
		return entryOf(key, bucket.Get([]byte(key)))
	}
	return router.Entry{Key: key}
}

func (tx transaction) Set(change router.Change) error {
	space, err := tx.Bucket(spacesBucket).CreateBucketIfNotExists([]byte(change.Space))
	if err != nil {
		return err
	}
	tx.database.touch(inSpace(change.Space), []byte(change.Key))
	if change.Delete {
		return space.Delete([]byte(change.Key))
	}
	// One counter for the space, so a key that is deleted and made again never repeats a version.
	version, err := space.NextSequence()
	if err != nil {
		return err
	}
	return space.Put([]byte(change.Key), append(encodeNumber(version), change.Value...))
}

func (tx transaction) Seen(name string, key commit.Hash) bool {
	channel := tx.Bucket(channelsBucket).Bucket([]byte(name))
	return channel != nil && channel.Bucket(keysBucket).Get(key[:]) != nil
}

func (tx transaction) Remember(name string, key commit.Hash, now time.Time) error {
	channel, err := openChannel(tx.Tx, name)
	if err != nil {
		return err
	}
	expiry := append(encodeTime(now), key[:]...)
	tx.database.touch(inChannel(name, keysBucket), key[:])
	tx.database.touch(inChannel(name, expiryBucket), expiry)
	return errors.Join(
		channel.Bucket(keysBucket).Put(key[:], encodeTime(now)),
		channel.Bucket(expiryBucket).Put(expiry, nil),
	)
}

func (tx transaction) Append(name string, event *router.Event) error {
	channel, err := openChannel(tx.Tx, name)
	if err != nil {
		return err
	}
	events := channel.Bucket(eventsBucket)
	// Keys only ever rise, so pages need no room for insertions.
	events.FillPercent = 1
	if event.Seq, err = events.NextSequence(); err != nil {
		return err
	}
	tx.database.touch(inChannel(name, eventsBucket), encodeNumber(event.Seq))
	return events.Put(encodeNumber(event.Seq), commit.EncodeRecord(event))
}

func (tx transaction) Redact(redaction *router.Redaction) error {
	channel, err := openChannel(tx.Tx, redaction.Channel)
	if err != nil {
		return err
	}
	events, key := channel.Bucket(eventsBucket), encodeNumber(redaction.Seq)
	if events.Get(key) == nil {
		return nil
	}
	event, err := commit.DecodeRecord(redaction.Seq, bytes.Clone(events.Get(key)))
	if err != nil {
		return err
	}
	event.Data, event.Extra = redaction.Data, redaction.Extra
	tx.database.touch(inChannel(redaction.Channel, eventsBucket), key)
	return events.Put(key, commit.EncodeRecord(&event))
}
