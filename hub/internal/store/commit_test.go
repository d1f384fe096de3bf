package store

import (
	"testing"

	"go.etcd.io/bbolt"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// together queues writes while the store is busy, and counts the commits that they take.
func together(t *testing.T, store *Store, writes ...*router.Write) (results []outcome, commits int) {
	t.Helper()
	lastCommit := func() (id int) {
		must(t, store.database.View(func(tx *bbolt.Tx) error { id = tx.ID(); return nil }))
		return id
	}
	busy, release := make(chan struct{}), make(chan struct{})
	store.Submit(&router.Write{Done: func(router.Receipt, error) { close(busy); <-release }})
	<-busy
	before := lastCommit()
	var pending []<-chan outcome
	for _, write := range writes {
		pending = append(pending, submit(store, write))
	}
	close(release)
	for _, done := range pending {
		results = append(results, <-done)
	}
	return results, lastCommit() - before
}

func TestWaitingWritersShareOneCommit(t *testing.T) {
	var writes []*router.Write
	for range 200 {
		writes = append(writes, event("1", ""))
	}
	results, commits := together(t, open(t, newPath(t)), writes...)
	equal(t, commits, 1)
	for index, result := range results {
		equal(t, result, outcome{receipt: router.Receipt{Seq: uint64(index + 1)}})
	}
}

func TestFailedWriteSparesItsNeighbours(t *testing.T) {
	for name, spoil := range map[string]func(*router.Write){
		"conflict":      func(write *router.Write) { write.Changes = append(write.Changes, change("b", "", router.IfVersion, 7)) },
		"unusable key":  func(write *router.Write) { write.Changes = append(write.Changes, change("", "", router.Always, 0)) },
		"too many keys": func(write *router.Write) { write.ElementKeys = []string{"x", "y", "y", "z"} },
	} {
		t.Run(name, func(t *testing.T) {
			store, failing := open(t, newPath(t)), event("[9]", "key")
			failing.Changes = []router.Change{change("a", "half", router.Always, 0)}
			spoil(failing)
			results, commits := together(t, store, event("[1,1,2]", "", "a", "a", "b"), failing, event("3", "key"))
			equal(t, commits, 1)
			equal(t, results[0], outcome{receipt: router.Receipt{Seq: 1}})
			equal(t, results[1].err != nil, true)
			equal(t, results[2], outcome{receipt: router.Receipt{Seq: 2}})
			equal(t, payloads(t, store, 0, 10), "[1,2] 3")
			equal(t, get(t, store, "a").Version, 0)
		})
	}
}
