package store

import (
	"bytes"

	"go.etcd.io/bbolt"

	"github.com/fbihub/fbihub/hub/internal/router"
)

const getBytes = 32 << 20

// entryOf decodes a stored value, or makes an absent entry of nil. The result points into the file.
func entryOf(key string, stored []byte) router.Entry {
	return router.Entry{Key: key, Version: decodeNumber(stored), Value: stored[min(numberSize, len(stored)):]}
}

func lookup(tx *bbolt.Tx, space, key string) router.Entry {
	if bucket := tx.Bucket(spacesBucket).Bucket([]byte(space)); bucket != nil {
		return entryOf(key, bucket.Get([]byte(key)))
	}
	return router.Entry{Key: key}
}

func checkChanges(tx *bbolt.Tx, changes []router.Change) error {
	for _, change := range changes {
		switch present := lookup(tx, change.Space, change.Key); {
		case change.Condition == router.IfVersion && present.Version != change.Version:
			return router.Errorf(router.Conflict, "%q is at version %d, not %d", change.Key, present.Version, change.Version)
		case change.Condition == router.IfAbsentOrSame && present.Version != 0 && !bytes.Equal(present.Value, change.Value):
			return router.Errorf(router.Conflict, "%q holds another value", change.Key)
		}
	}
	return nil
}

func applyChanges(tx *bbolt.Tx, changes []router.Change) error {
	for _, change := range changes {
		if change.Condition == router.OnlyForward && bytes.Compare(change.Value, lookup(tx, change.Space, change.Key).Value) <= 0 {
			continue
		}
		if err := applyChange(tx, change); err != nil {
			return err
		}
	}
	return nil
}

func applyChange(tx *bbolt.Tx, change router.Change) error {
	space, err := tx.Bucket(spacesBucket).CreateBucketIfNotExists([]byte(change.Space))
	if err != nil {
		return err
	}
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

// Get implements router.Store.
func (store *Store) Get(space string, keys []string) (entries []router.Entry, err error) {
	err = store.database.View(func(tx *bbolt.Tx) error {
		size := 0
		for _, key := range keys {
			entry := lookup(tx, space, key)
			if size += len(entry.Value); size > getBytes {
				return router.Errorf(router.TooLarge, "the values come to more than %d bytes; ask for fewer keys", getBytes)
			}
			entry.Value = bytes.Clone(entry.Value)
			entries = append(entries, entry)
		}
		return nil
	})
	return entries, err
}

// List implements router.Store.
func (store *Store) List(space, prefix, after string, limit int) (entries []router.Entry, err error) {
	err = store.database.View(func(tx *bbolt.Tx) error {
		bucket := tx.Bucket(spacesBucket).Bucket([]byte(space))
		if bucket == nil {
			return nil
		}
		cursor, size := bucket.Cursor(), 0
		key, stored := cursor.Seek([]byte(max(prefix, after+"\x00")))
		for ; key != nil && bytes.HasPrefix(key, []byte(prefix)) && len(entries) < limit && size < pageBytes; key, stored = cursor.Next() {
			entries = append(entries, entryOf(string(key), bytes.Clone(stored)))
			size += len(stored)
		}
		return nil
	})
	return entries, err
}
