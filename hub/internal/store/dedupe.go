package store

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"slices"
	"time"

	"go.etcd.io/bbolt"

	"github.com/fbihub/fbihub/hub/internal/rawjson"
	"github.com/fbihub/fbihub/hub/internal/router"
)

const hashSize = 16

// dedupe records the write's keys, takes the elements that were seen before out
// of its payload, and reports whether nothing is left.
func dedupe(tx *bbolt.Tx, write *router.Write, now time.Time) (duplicate bool, err error) {
	if write.Key == "" && len(write.ElementKeys) == 0 {
		return false, nil
	}
	channel, err := openChannel(tx, write.Channel)
	if err != nil {
		return false, err
	}
	if write.Key != "" && channel.Bucket(keysBucket).Get(hashKey(write.Key)) != nil {
		return true, nil
	}
	var fresh []int
	for index, key := range write.ElementKeys {
		seen, err := remember(channel, key, now)
		if err != nil {
			return false, err
		}
		if !seen {
			fresh = append(fresh, index)
		}
	}
	// The whole key comes last, or an element that shares it would count as seen.
	if _, err := remember(channel, write.Key, now); err != nil || len(fresh) == len(write.ElementKeys) {
		return false, err
	}
	elements, _ := rawjson.Elements(write.Event.Data)
	if len(elements) != len(write.ElementKeys) {
		return false, router.Errorf(router.BadRequest, "%d element keys do not fit %d elements", len(write.ElementKeys), len(elements))
	}
	kept := make([][]byte, len(fresh))
	for position, index := range fresh {
		kept[position] = elements[index]
	}
	write.Event.Data = slices.Concat([]byte("["), bytes.Join(kept, []byte(",")), []byte("]"))
	return len(fresh) == 0, nil
}

func hashKey(key string) []byte {
	sum := sha256.Sum256([]byte(key))
	return sum[:hashSize]
}

// remember records a key, and reports whether it was there. An empty key never is.
func remember(channel *bbolt.Bucket, key string, now time.Time) (seen bool, err error) {
	if key == "" {
		return false, nil
	}
	hash, keys := hashKey(key), channel.Bucket(keysBucket)
	if keys.Get(hash) != nil {
		return true, nil
	}
	return false, errors.Join(
		keys.Put(hash, encodeTime(now)),
		channel.Bucket(expiryBucket).Put(append(encodeTime(now), hash...), nil),
	)
}
