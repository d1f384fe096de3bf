package store

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"

	"go.etcd.io/bbolt"

	"github.com/fbihub/fbihub/hub/internal/commit"
	"github.com/fbihub/fbihub/hub/internal/rawjson"
)

// maxDepth is that of channels/NAME/events.
const maxDepth = 3

// checkContent checks the tree of pages, and that it holds what the format promises.
func checkContent(tx *bbolt.Tx) (err error) {
	// Check has a goroutine of its own, in which a fault is fatal, so this one treads every path first.
	if err := tread(tx.Cursor().Bucket(), 0); err != nil {
		return err
	}
	for finding := range tx.Check() {
		err = cmp.Or(err, finding)
	}
	if err != nil {
		return err
	}
	channels := tx.Bucket(channelsBucket)
	if channels == nil || tx.Bucket(spacesBucket) == nil {
		return errors.New("a bucket is missing")
	}
	return channels.ForEach(func(name, _ []byte) error {
		if err := checkChannel(channels.Bucket(name)); err != nil {
			return fmt.Errorf("%q: %w", name, err)
		}
		return nil
	})
}

func tread(bucket *bbolt.Bucket, depth int) error {
	if bucket == nil || depth > maxDepth {
		return errors.New("a bucket is out of place")
	}
	seeker := bucket.Cursor()
	return bucket.ForEach(func(key, value []byte) error {
		if found, _ := seeker.Seek(key); len(key) > bbolt.MaxKeySize || string(found) != string(key) {
			return errors.New("a key is out of place")
		}
		if inner := bucket.Bucket(key); inner != nil {
			return tread(inner, depth+1)
		}
		if int64(len(value)) > bucket.Tx().Size() {
			return errors.New("a value is longer than the file")
		}
		return nil
	})
}

func checkChannel(channel *bbolt.Bucket) error {
	if channel == nil || channel.Bucket(eventsBucket) == nil || channel.Bucket(keysBucket) == nil || channel.Bucket(expiryBucket) == nil {
		return errors.New("a bucket is missing")
	}
	return channel.Bucket(eventsBucket).ForEach(func(seq, record []byte) error {
		event, err := commit.DecodeRecord(decodeNumber(seq), record)
		if err == nil && !plausible(event.Data) {
			err = fmt.Errorf("the payload of event %d is overwritten", event.Seq)
		}
		return err
	})
}

// plausible stands in for the checksums that bbolt lacks: an overwritten payload is all but never JSON.
// Either parser may vouch for it, so that no difference between them keeps a hub from starting.
func plausible(payload []byte) bool {
	_, err := rawjson.Clean(payload)
	return err == nil || len(payload) == 0 || json.Valid(payload)
}
