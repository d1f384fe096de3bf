package store

import (
	"fmt"
	"testing"

	"github.com/fbihub/fbihub/hub/internal/router"
)

const space = "state/own"

func change(key, value string, condition router.Condition, version uint64) router.Change {
	return router.Change{Space: space, Key: key, Value: []byte(value), Condition: condition, Version: version}
}

func state(changes ...router.Change) *router.Write { return &router.Write{Changes: changes} }

func get(t *testing.T, store *Store, key string) router.Entry {
	t.Helper()
	entries, err := store.Get(space, []string{key})
	must(t, err)
	return entries[0]
}

func TestConditions(t *testing.T) {
	store := open(t, newPath(t))
	commit(t, store, state(change("a", "one", router.IfVersion, 0)))
	for _, failing := range []router.Change{change("a", "two", router.IfVersion, 0), change("a", "two", router.IfAbsentOrSame, 0)} {
		result := <-submit(store, state(change("b", "", router.Always, 0), failing))
		equal(t, router.AsError(result.err).Code, router.Conflict)
	}
	equal(t, get(t, store, "b").Version, 0)
	commit(t, store, state(change("a", "two", router.IfVersion, 1)))
	commit(t, store, state(change("a", "two", router.IfAbsentOrSame, 0)))
	last := get(t, store, "a")
	equal(t, string(last.Value), "two")

	commit(t, store, state(router.Change{Space: space, Key: "a", Delete: true}))
	commit(t, store, state(change("a", "", router.IfVersion, 0)))
	equal(t, get(t, store, "a").Version > last.Version, true)
}

func TestCursorOnlyMovesForward(t *testing.T) {
	store := open(t, newPath(t))
	for _, step := range []struct{ set, want uint64 }{{0, 0}, {255, 255}, {256, 256}, {7, 256}} {
		commit(t, store, state(change("cursor", string(encodeNumber(step.set)), router.OnlyForward, 0)))
		equal(t, get(t, store, "cursor").Value, encodeNumber(step.want))
	}
}

func TestEnrichmentIsDroppedWhenItsStateConflicts(t *testing.T) {
	store := open(t, newPath(t))
	for _, value := range []string{"1", "2"} {
		write := event("0", "")
		write.Enriched = router.Enrichment{Data: []byte(value), Changes: []router.Change{change("code", value, router.IfAbsentOrSame, 0)}}
		commit(t, store, write)
	}
	equal(t, payloads(t, store, 0, 10), "1 0")
	equal(t, string(get(t, store, "code").Value), "1")
}

func TestListPages(t *testing.T) {
	store := open(t, newPath(t))
	write := state(change("a", "", router.Always, 0), change("c", "", router.Always, 0), router.Change{Space: "other", Key: "b/x"})
	for index := range 1000 + 1 {
		write.Changes = append(write.Changes, change(fmt.Sprintf("b/%04d", index), "value", router.Always, 0))
	}
	commit(t, store, write)
	page, err := store.List(space, "b/", "", 1000)
	must(t, err)
	equal(t, len(page), 1000)
	page, err = store.List(space, "b/", page[1000-1].Key, 1000)
	must(t, err)
	equal(t, page, []router.Entry{get(t, store, "b/1000")})
}
