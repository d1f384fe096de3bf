package store

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"go.etcd.io/bbolt"

	"github.com/fbihub/fbihub/hub/internal/commit"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/store/storetest"
)

func dump(bucket *bbolt.Bucket) string {
	text := fmt.Sprintf("%d{", bucket.Sequence())
	_ = bucket.ForEach(func(key, value []byte) error {
		if text += fmt.Sprintf("%q=%q ", key, value); bucket.Bucket(key) != nil {
			text += dump(bucket.Bucket(key))
		}
		return nil
	})
	return text + "}"
}

func TestMirrorCatchesUpWithEveryKindOfWrite(t *testing.T) {
	path := newPath(t)
	store, first := open(t, path), storetest.Event("1", "old")
	storetest.Commit(t, store, first)
	for range 6 {
		storetest.Commit(t, store, storetest.Event(strings.Repeat("1", 1<<20), ""))
	}
	storetest.Commit(t, store, storetest.State(storetest.Change("gone", "1", router.Always, 0), storetest.Change("changed", "1", router.Always, 0)))
	draft, err := bbolt.Open(path+".draft", 0o600, nil)
	must(t, err)
	defer func() { must(t, draft.Close()) }()
	mirror := mirror{store.database, draft}
	store.database.touched = map[location]struct{}{}
	must(t, mirror.copyAll(t.Context()))

	_, err = store.sweep(first.Event.Time.Add(commit.DefaultKeep + 1))
	must(t, err)
	must(t, store.drop([]location{{inChannel(storetest.Channel, eventsBucket), string(encodeNumber(2))}}))
	must(t, store.SetRetention(map[string]router.Kept{"#new": {Keep: time.Hour}}))
	storetest.Commit(t, store, storetest.Event("2", "new"))
	storetest.Commit(t, store, &router.Write{Redaction: &router.Redaction{Channel: storetest.Channel, Seq: 3, Data: []byte("0")}})
	storetest.Commit(t, store, storetest.State(
		router.Change{Space: storetest.Space, Key: "gone", Delete: true}, storetest.Change("changed", "2", router.Always, 0), router.Change{Space: "new", Key: "empty"}))
	touched, err := store.database.takeTouched()
	must(t, err)
	must(t, mirror.copyAgain(t.Context(), touched))
	must(t, mirror.step(t.Context(), func(from, to *bbolt.Tx) error {
		storetest.Equal(t, dump(to.Cursor().Bucket()), dump(from.Cursor().Bucket()))
		return nil
	}))
}
