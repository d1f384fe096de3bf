package store

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.etcd.io/bbolt"

	"github.com/fbihub/fbihub/hub/internal/commit"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/store/storetest"
)

var must = storetest.Must

func newPath(t *testing.T) string { return filepath.Join(t.TempDir(), "hub.db") }

func open(t *testing.T, path string) *Store {
	t.Helper()
	store, err := Open(path, nil)
	must(t, err)
	t.Cleanup(func() { must(t, store.Close()) })
	return store
}

func TestSuite(t *testing.T) {
	storetest.Run(t, func(t *testing.T) storetest.Opener {
		path := newPath(t)
		return func() storetest.Store { return open(t, path) }
	})
}

func TestWaitingWritersShareOneCommit(t *testing.T) {
	store := open(t, newPath(t))
	lastCommit := func() (id int) {
		must(t, store.database.View(func(tx *bbolt.Tx) error { id = tx.ID(); return nil }))
		return id
	}
	var writes []*router.Write
	for range 200 {
		writes = append(writes, storetest.Event("1", ""))
	}
	var before int
	for index, outcome := range storetest.Together(store, func() { before = lastCommit() }, writes...) {
		storetest.Equal(t, outcome, storetest.Outcome{Receipt: router.Receipt{Seq: uint64(index + 1)}})
	}
	storetest.Equal(t, lastCommit()-before, 1)
}

func TestEventLastsExactlyItsKeep(t *testing.T) {
	const keep = 10 * commit.DefaultKeep
	store, first := open(t, newPath(t)), storetest.Event("1", "key")
	must(t, store.SetRetention(map[string]router.Kept{storetest.Channel: {Keep: keep}}))
	must(t, store.SetRetention(map[string]router.Kept{storetest.Channel: {}}))
	storetest.Commit(t, store, first)
	for expired, age := range []time.Duration{keep, keep + time.Second} {
		_, err := store.sweep(first.Event.Time.Add(age))
		must(t, err)
		storetest.Equal(t, storetest.Span(t, store), router.Span{Expired: uint64(expired), Head: 1})
	}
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
		_, err = Open(path, map[string]router.Kept{storetest.Channel: {Keep: commit.DefaultKeep}})
		if err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), path) {
			t.Errorf("want %s, got %v", cause, err)
		}
		after, err := os.ReadFile(path)
		must(t, err)
		storetest.Equal(t, string(after) == string(before), true)
	}
}
