package store

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

func span(t *testing.T, store *Store) router.Span {
	t.Helper()
	span, err := store.Span(channel)
	must(t, err)
	return span
}

func TestReadSinceAndLast(t *testing.T) {
	store := open(t, newPath(t))
	equal(t, payloads(t, store, 0, 10), "")
	for _, data := range []string{"1", "2", "3"} {
		commit(t, store, event(data, ""))
	}
	equal(t, payloads(t, store, 0, 2), "1 2")
	equal(t, payloads(t, store, span(t, store).Head-2, 10), "2 3")
	equal(t, payloads(t, store, 3, 10), "")
	equal(t, payloads(t, store, math.MaxUint64, 10), "")

	commit(t, store, event(strings.Repeat("4", pageBytes+1), ""))
	equal(t, payloads(t, store, 2, 10), "3")
	equal(t, len(payloads(t, store, 3, 10)), pageBytes+1)

	equal(t, commit(t, store, &router.Write{Channel: "#live", Key: "key"}), router.Receipt{})
	channels, err := store.Channels()
	must(t, err)
	equal(t, channels, []string{channel})
}

func TestRetention(t *testing.T) {
	const keep = 10 * defaultKeep
	store := open(t, newPath(t))
	must(t, store.SetRetention(map[string]router.Kept{channel: {Keep: keep}}))
	must(t, store.SetRetention(map[string]router.Kept{channel: {}})) // the last time stays
	first := event("1", "key")
	commit(t, store, first)

	_, err := store.sweep(first.Event.Time.Add(keep))
	must(t, err)
	equal(t, span(t, store), router.Span{Head: 1})
	_, err = store.sweep(first.Event.Time.Add(keep + time.Second))
	must(t, err)
	equal(t, span(t, store), router.Span{Expired: 1, Head: 1})

	equal(t, commit(t, store, event("2", "key")), router.Receipt{Seq: 2})
	equal(t, span(t, store), router.Span{Expired: 1, Head: 2})
	equal(t, payloads(t, store, 0, 10), "2")
}

func TestDedupe(t *testing.T) {
	store := open(t, newPath(t))
	equal(t, commit(t, store, event("[1,2]", "a", "a", "b")), router.Receipt{Seq: 1})
	equal(t, commit(t, store, event("[9]", "a", "c")), router.Receipt{Duplicate: true})
	equal(t, commit(t, store, event("[9]", "", "b")), router.Receipt{Duplicate: true})
	partial := event("[9,3,9,4,5]", "", "b", "c", "c", "", "")
	equal(t, commit(t, store, partial), router.Receipt{Seq: 2})
	equal(t, string(partial.Event.Data), "[3,4,5]")
	equal(t, payloads(t, store, 0, 10), "[1,2] [3,4,5]")
	equal(t, commit(t, store, &router.Write{Channel: "#other", Key: "a"}), router.Receipt{})
}
