package commit

import (
	"bytes"
	"crypto/sha256"
	"slices"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// Hash is a dedupe key as it is stored: the start of its SHA-256.
type Hash [16]byte

// HashOf returns the stored form of a dedupe key.
func HashOf(key string) Hash {
	sum := sha256.Sum256([]byte(key))
	return Hash(sum[:])
}

// dedupe records the write's keys, takes the elements that were seen before out
// of its payload, and reports whether nothing is left.
func dedupe(tx Transaction, write *router.Write, now time.Time) (duplicate bool, err error) {
	if write.Key != "" && tx.Seen(write.Channel, HashOf(write.Key)) {
		return true, nil
	}
	var fresh []int
	for index, key := range write.ElementKeys {
		seen, err := remember(tx, write.Channel, key, now)
		if err != nil {
			return false, err
		}
		if !seen {
			fresh = append(fresh, index)
		}
	}
	// The whole key comes last, or an element that shares it would count as seen.
	if _, err := remember(tx, write.Channel, write.Key, now); err != nil || len(fresh) == len(write.ElementKeys) {
		return false, err
	}
	elements := write.Outline.Elements(write.Event.Data)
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

// remember records a key, and reports whether it was there. An empty key never is.
func remember(tx Transaction, channel, key string, now time.Time) (seen bool, err error) {
	if key == "" {
		return false, nil
	}
	hash := HashOf(key)
	if tx.Seen(channel, hash) {
		return true, nil
	}
	return false, tx.Remember(channel, hash, now)
}
