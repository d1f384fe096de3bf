package storetest

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/hub/internal/router"
)

func removal(key string) router.Change { return router.Change{Space: Space, Key: key, Delete: true} }

func testConditions(t *testing.T, open Opener) {
	store := open()
	Commit(t, store, State(Change("a", "one", router.IfVersion, 0)))
	for _, failing := range []router.Change{Change("a", "two", router.IfVersion, 0), Change("a", "two", router.IfAbsentOrSame, 0)} {
		outcome := <-Submit(store, State(Change("b", "", router.Always, 0), failing))
		Equal(t, router.AsError(outcome.Err).Code, router.Conflict)
	}
	Equal(t, Get(t, store, "b").Version, 0)
	Commit(t, store, State(Change("a", "two", router.IfVersion, Get(t, store, "a").Version)))
	Commit(t, store, State(Change("a", "two", router.IfAbsentOrSame, 0)))
	last := Get(t, store, "a")
	Equal(t, string(last.Value), "two")

	Commit(t, store, State(removal("a")))
	Commit(t, store, State(Change("a", "", router.IfVersion, 0)))
	Equal(t, Get(t, store, "a").Version > last.Version, true)
	Commit(t, store, State(Change("a", "again", router.Always, 0), removal("a"), removal("never")))
	Equal(t, Get(t, store, "a").Version, 0)
}

func testOnlyForward(t *testing.T, open Opener) {
	store := open()
	for _, step := range []struct{ set, want string }{{"\x00\x00", "\x00\x00"}, {"\x00\xff", "\x00\xff"}, {"\x01\x00", "\x01\x00"}, {"\x00\x07", "\x01\x00"}} {
		Commit(t, store, State(Change("cursor", step.set, router.OnlyForward, 0)))
		Equal(t, string(Get(t, store, "cursor").Value), step.want)
	}
}

func testEnrichment(t *testing.T, open Opener) {
	store := open()
	for _, value := range []string{"1", "2"} {
		write := Event("0", "")
		write.Enriched = router.Enrichment{Data: []byte(value), Changes: []router.Change{Change("code", value, router.IfAbsentOrSame, 0)}}
		Commit(t, store, write)
	}
	Equal(t, Payloads(t, store, 0, 10), "1 0")
	Equal(t, string(Get(t, store, "code").Value), "1")
}

func listKeys(t *testing.T, store Store, prefix, after string, limit int) (keys []string) {
	t.Helper()
	page, err := store.List(Space, prefix, after, limit)
	Must(t, err)
	for _, entry := range page {
		keys = append(keys, entry.Key)
	}
	return keys
}

func testList(t *testing.T, open Opener) {
	store := open()
	write := State(Change("a", "", router.Always, 0), Change("c", "", router.Always, 0), router.Change{Space: "other", Key: "b/x"})
	for index := range 300 + 1 {
		write.Changes = append(write.Changes, Change(fmt.Sprintf("b/%04d", index), "value", router.Always, 0))
	}
	Commit(t, store, write)
	keys := listKeys(t, store, "b/", "", 300)
	Equal(t, len(keys), 300)
	page, err := store.List(Space, "b/", keys[len(keys)-1], 300)
	Must(t, err)
	Equal(t, page, []router.Entry{Get(t, store, "b/0300")})

	Commit(t, store, State(removal("b/0000"), removal("b/0001"), Change("b/0002x", "", router.Always, 0)))
	Equal(t, listKeys(t, store, "b/", "", 2), []string{"b/0002", "b/0002x"})
	Commit(t, store, State(Change("b/0001", "back", router.Always, 0)))
	Equal(t, listKeys(t, store, "b/000", "", 1), []string{"b/0001"})
	Equal(t, listKeys(t, store, "", "b/0299", 10), []string{"b/0300", "c"})
}

func testOddKeys(t *testing.T, open Opener) {
	store, write := open(), State()
	keys := []string{
		"a", "a/", "a//", "/", "a.b", "a/b", "*", ">", "a b\r\n", "=", "é\xff", "a/b/c/d/e/f", "a/b/c/d/ee", "a/b/c/x",
		strings.Repeat("\x01", 1280), strings.Repeat("/", 1024),
	}
	for _, key := range keys {
		write.Changes = append(write.Changes, Change(key, key, router.Always, 0))
	}
	Commit(t, store, write)
	for _, key := range keys {
		Equal(t, string(Get(t, store, key).Value), key)
	}
	Equal(t, listKeys(t, store, "", "", 100), slices.Sorted(slices.Values(keys)))
	Equal(t, listKeys(t, store, "a/b/c/d/", "", 100), []string{"a/b/c/d/e/f", "a/b/c/d/ee"})
	for _, absent := range []string{"", strings.Repeat("long/", 2000)} {
		Equal(t, Get(t, store, absent).Version, 0)
		Equal(t, listKeys(t, store, absent+"none/", "", 10), nil)
	}
}

func testLargeValues(t *testing.T, open Opener) {
	store := open()
	for _, value := range []string{strings.Repeat("abc", 1<<20), strings.Repeat("de", 1<<20), "small"} {
		Commit(t, store, State(Change("a", value, router.IfVersion, Get(t, store, "a").Version)))
		Equal(t, string(Get(t, store, "a").Value), value)
		Equal(t, listKeys(t, store, "", "", 10), []string{"a"})
	}
}

func testFailedWrite(t *testing.T, open Opener) {
	store := open()
	for round, spoil := range []func(*router.Write){
		func(write *router.Write) { write.Changes = append(write.Changes, Change("b", "", router.IfVersion, 7)) },
		func(write *router.Write) { write.Changes = append(write.Changes, Change("", "", router.Always, 0)) },
		func(write *router.Write) { write.ElementKeys = []string{"x", "y", "y", "z"} },
	} {
		key, after := fmt.Sprint(round), uint64(2*round)
		failing := Event("[9]", key)
		failing.Changes = []router.Change{Change("a", "half", router.Always, 0)}
		spoil(failing)
		outcomes := Together(store, func() {}, Event("[1,1,2]", "", key+"a", key+"a", key+"b"), failing, Event("3", key))
		Equal(t, outcomes[0], Outcome{Receipt: router.Receipt{Seq: after + 1}})
		Equal(t, outcomes[1].Err != nil, true)
		Equal(t, outcomes[2], Outcome{Receipt: router.Receipt{Seq: after + 2}})
		Equal(t, Payloads(t, store, after, 10), "[1,2] 3")
		Equal(t, Get(t, store, "a").Version, 0)
	}
}
