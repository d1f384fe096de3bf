package store

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"go.etcd.io/bbolt"

	"github.com/fbihub/fbihub/hub/internal/router"
)

const channel = "#kept"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func newPath(t *testing.T) string { return filepath.Join(t.TempDir(), "hub.db") }

func open(t *testing.T, path string) *Store {
	t.Helper()
	store, err := Open(path, nil)
	must(t, err)
	t.Cleanup(func() { must(t, store.Close()) })
	return store
}

func event(data, key string, elementKeys ...string) *router.Write {
	return &router.Write{Channel: channel, Keep: true, Event: router.Event{Data: []byte(data)}, Key: key, ElementKeys: elementKeys}
}

func submit(store *Store, write *router.Write) <-chan outcome {
	done := make(chan outcome, 1)
	write.Done = func(receipt router.Receipt, err error) { done <- outcome{receipt: receipt, err: err} }
	store.Submit(write)
	return done
}

func commit(t *testing.T, store *Store, write *router.Write) router.Receipt {
	t.Helper()
	result := <-submit(store, write)
	must(t, result.err)
	return result.receipt
}

func payloads(t *testing.T, store *Store, after uint64, limit int) string {
	t.Helper()
	page, err := store.Read(channel, after, limit)
	must(t, err)
	var list []string
	for _, event := range page {
		list = append(list, string(event.Data))
	}
	return strings.Join(list, " ")
}

func TestUnusableFileIsRefusedAndUntouched(t *testing.T) {
	for cause, spoil := range map[string]func(*bbolt.Tx) error{
		`format "2"`:            func(tx *bbolt.Tx) error { return tx.Bucket(metaBucket).Put(formatKey, []byte("2")) },
		"not a store of fbihub": func(tx *bbolt.Tx) error { return tx.DeleteBucket(metaBucket) },
	} {
		path := newPath(t)
		store := open(t, path)
		must(t, store.database.Update(spoil))
		must(t, store.Close())
		before, err := os.ReadFile(path)
		must(t, err)
		_, err = Open(path, map[string]router.Kept{channel: {Keep: defaultKeep}})
		if err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), path) {
			t.Errorf("want %s, got %v", cause, err)
		}
		after, err := os.ReadFile(path)
		must(t, err)
		equal(t, string(after) == string(before), true)
	}
}

func TestReopenKeepsEventsSeqEpochAndKeys(t *testing.T) {
	path := newPath(t)
	first, write := open(t, path), event("1", "key")
	write.Event.Origin, write.Event.Target, write.Event.Extra = "bot", "#Kept", []byte(`,"a":1`)
	queued := submit(first, write)
	must(t, first.Close())
	equal(t, <-queued, outcome{receipt: router.Receipt{Seq: 1}})
	equal(t, (<-submit(first, event("0", ""))).err != nil, true)

	second := open(t, path)
	equal(t, second.Epoch(), first.Epoch())
	page, err := second.Read(channel, 0, 10)
	must(t, err)
	equal(t, page[0].Time.Equal(write.Event.Time), true)
	page[0].Time = write.Event.Time
	equal(t, page, []router.Event{write.Event})
	equal(t, commit(t, second, event("1", "key")), router.Receipt{Duplicate: true})
	equal(t, commit(t, second, event("2", "")), router.Receipt{Seq: 2})
}
