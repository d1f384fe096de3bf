package store

import (
	"bytes"

	"go.etcd.io/bbolt"

	"github.com/fbihub/fbihub/hub/internal/commit"
	"github.com/fbihub/fbihub/hub/internal/router"
)

// entryOf decodes a stored value, or makes an absent entry of nil. The result points into the file.
func entryOf(key string, stored []byte) router.Entry {
	return router.Entry{Key: key, Version: decodeNumber(stored), Value: stored[min(numberSize, len(stored)):]}
}

// Get implements router.Store.
func (store *Store) Get(space string, keys []string) (entries []router.Entry, err error) {
	err = store.database.View(func(tx *bbolt.Tx) error {
		size := 0
		for _, key := range keys {
			entry := transaction{Tx: tx}.Lookup(space, key)
			if size += len(entry.Value); size > commit.GetBytes {
				return commit.ErrGetTooLarge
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
		for ; key != nil && bytes.HasPrefix(key, []byte(prefix)) && len(entries) < limit && size < commit.PageBytes; key, stored = cursor.Next() {
			entries = append(entries, entryOf(string(key), bytes.Clone(stored)))
			size += len(stored)
		}
		return nil
	})
	return entries, err
}

// Spaces lists those that have ever had a key.
func (store *Store) Spaces() (list []string, err error) {
	err = store.database.View(func(tx *bbolt.Tx) error {
		return tx.Bucket(spacesBucket).ForEachBucket(func(name []byte) error {
			list = append(list, string(name))
			return nil
		})
	})
	return list, err
}
