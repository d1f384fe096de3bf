package storetest

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/hub/internal/commit"
	"github.com/fbihub/fbihub/hub/internal/router"
)

func testReads(t *testing.T, open Opener) {
	store := open()
	Equal(t, Payloads(t, store, 0, 10), "")
	for _, data := range []string{"1", "2", "3"} {
		Commit(t, store, Event(data, ""))
	}
	Equal(t, Payloads(t, store, 0, 2), "1 2")
	Equal(t, Payloads(t, store, Span(t, store).Head-2, 10), "2 3")
	Equal(t, Payloads(t, store, 3, 10), "")
	Equal(t, Payloads(t, store, math.MaxUint64, 10), "")

	large := strings.Repeat("456", commit.PageBytes/2)
	Commit(t, store, Event(large, ""))
	Equal(t, Payloads(t, store, 2, 10), "3")
	Equal(t, Payloads(t, store, 3, 10), large)

	Equal(t, Commit(t, store, &router.Write{Channel: "#live", Key: "key"}), router.Receipt{})
	channels, err := store.Channels()
	Must(t, err)
	Equal(t, channels, []string{Channel})
}

func testDedupe(t *testing.T, open Opener) {
	store := open()
	Equal(t, Commit(t, store, Event("[1,2]", "a", "a", "b")), router.Receipt{Seq: 1})
	Equal(t, Commit(t, store, Event("[9]", "a", "c")), router.Receipt{Duplicate: true})
	Equal(t, Commit(t, store, Event("[9]", "", "b")), router.Receipt{Duplicate: true})
	partial := Event("[9,3,9,4,5]", "", "b", "c", "c", "", "")
	Equal(t, Commit(t, store, partial), router.Receipt{Seq: 2})
	Equal(t, string(partial.Event.Data), "[3,4,5]")
	Equal(t, Payloads(t, store, 0, 10), "[1,2] [3,4,5]")
	Equal(t, Commit(t, store, &router.Write{Channel: "#other", Key: "a"}), router.Receipt{})
}

func testRetention(t *testing.T, open Opener) {
	store := open()
	Must(t, store.SetRetention(map[string]router.Kept{Channel: {Keep: 200 * time.Millisecond}}))
	Must(t, store.SetRetention(map[string]router.Kept{Channel: {}})) // the last time stays
	Commit(t, store, Event("1", "key"))
	for deadline := time.Now().Add(time.Minute); Span(t, store).Expired == 0 && time.Now().Before(deadline); {
		time.Sleep(20 * time.Millisecond)
	}
	Equal(t, Span(t, store), router.Span{Expired: 1, Head: 1})
	Equal(t, Commit(t, store, Event("2", "key")), router.Receipt{Seq: 2})
	Must(t, store.SetRetention(map[string]router.Kept{Channel: {Keep: time.Hour}}))
	Commit(t, store, Event("3", ""))
	page, err := store.Read(Channel, 0, 1)
	Must(t, err)
	Equal(t, len(page) == 1 && page[0].Seq > 1, true)
}

func testRedaction(t *testing.T, open Opener) {
	store, first := open(), Event(strings.Repeat("1", 2*commit.PageBytes), "")
	first.Event.Origin = "ada"
	for _, write := range []*router.Write{first, Event("2", ""), Event("3", ""), Event("4", "")} {
		Commit(t, store, write)
	}
	for _, seq := range []uint64{1, 3, 3, 4, 99} {
		Commit(t, store, &router.Write{Redaction: &router.Redaction{Channel: Channel, Seq: seq, Data: []byte("0"), Extra: []byte(`,"a":1`)}})
	}
	Equal(t, Span(t, store), router.Span{Head: 4})
	Equal(t, Payloads(t, store, 0, 10), "0 2 0 0")
	page, err := store.Read(Channel, 0, 1)
	Must(t, err)
	Equal(t, page, []router.Event{{Origin: "ada", Data: []byte("0"), Extra: []byte(`,"a":1`), Seq: 1, Time: first.Event.Time}})
	Equal(t, Commit(t, store, Event("5", "")), router.Receipt{Seq: 5})
}

func testTimes(t *testing.T, open Opener) {
	store := open()
	Together(store, func() {}, Event("1", ""), Event("2", ""), Event("3", ""))
	page, err := store.Read(Channel, 0, 10)
	Must(t, err)
	Equal(t, len(page), 3)
	for index, event := range page {
		if event.Time.UnixNano()%2 != 0 || (index > 0 && !event.Time.After(page[index-1].Time)) {
			t.Errorf("the time of event %d is odd, or does not rise: %v", event.Seq, page)
		}
	}
}

func testReopen(t *testing.T, open Opener) {
	first, write := open(), Event("1", "key")
	write.Event.Origin, write.Event.Target, write.Event.Extra = "bot", "#Kept", []byte(`,"a":1`)
	queued := Submit(first, write)
	Must(t, first.Close())
	Equal(t, <-queued, Outcome{Receipt: router.Receipt{Seq: 1}})
	Equal(t, (<-Submit(first, Event("0", ""))).Err != nil, true)

	second := open()
	Equal(t, second.Epoch(), first.Epoch())
	page, err := second.Read(Channel, 0, 10)
	Must(t, err)
	Equal(t, page, []router.Event{write.Event})
	Equal(t, Commit(t, second, Event("1", "key")), router.Receipt{Duplicate: true})
	Equal(t, Commit(t, second, Event("2", "")), router.Receipt{Seq: 2})
}
