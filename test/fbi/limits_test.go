package fbi_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestPacketLimits(t *testing.T) {
	hub := harness.StartHub(t, lobby+"[limits]\npacket = \"1MiB\"\nguest_packet = \"1KiB\"")
	overEachTransport(t, hub, func(t *testing.T, connect func() *harness.FBI) {
		for limit, fbi := range map[int]*harness.FBI{1 << 10: connect(), 1 << 20: logIn(connect(), "tester")} {
			// The line feed counts in a WebSocket frame, and not in a stream.
			const head = `{"action":"publish","target":"#lobby","data":"`
			text := strings.Repeat("x", limit-len(head)-len(`"}`))
			fbi.Send(`{"action":"subscribe","channels":["#lobby"]}`)
			if _, framed := fbi.Conn.(*frames); framed {
				text = text[1:]
			}
			fbi.Send(`%s%s"}`, head, text)
			harness.SameJSON(t, fbi.Await("publish").Data, `"`+text+`"`)
			refused(t, fbi, head+text+`x"}`, "too_large")
			closed(t, fbi)
		}
	})
	endless := hub.Guest()
	_, err := endless.Write([]byte(strings.Repeat("x", 5000)))
	harness.Must(t, err)
	harness.Contains(t, endless.Next().Line, "too_large")
	closed(t, endless)
}

func TestConnectionAndSubscriptionLimits(t *testing.T) {
	hub := harness.StartHub(t, "[limits]\nconnections = 1\nsubscriptions = 1")
	first, second := hub.Login("#a"), hub.Guest()
	harness.Contains(t, second.Next().Line, "too_many")
	closed(t, second)
	refused(t, first, `{"action":"subscribe","channels":["#b"]}`, "too_many")
	quiet(t, first)
}

func TestOrderFromOneSenderHoldsAcrossTargets(t *testing.T) {
	hub := harness.StartHub(t, kept)
	reader := hub.Login("#kept", "#plain")
	targets := []string{"#kept", "#plain", reader.Name}
	const count = 3000
	var lines []byte
	for index := range count {
		lines = fmt.Appendf(lines, `{"action":"publish","target":%q,"data":%d,"pad":"%*d"}`+"\n", targets[index/50%3], index, index%700, index)
	}
	inBackground(t, hub.Login(), lines)
	for index := range count {
		event := reader.Expect("publish")
		if harness.Contains(t, event.Line, fmt.Sprintf(`"pad":"%*d"`, index%700, index)); number(t, event.Data) != index {
			t.Fatalf("event %d is %s", index, event.Data)
		}
	}
}

func TestASubscriberThatStopsReadingIsDropped(t *testing.T) {
	hub := harness.StartHub(t, "[limits]\nqueue = \"256KiB\"")
	overEachTransport(t, hub, func(t *testing.T, connect func() *harness.FBI) {
		channel := "#" + t.Name()
		stalled := logIn(connect(), "tester/"+t.Name())
		stalled.Send(`{"action":"subscribe","channels":[%q]}`, channel)
		stalled.Expect("subscribe")
		sender, reader, padding := hub.Login(), hub.Login(channel), strings.Repeat("x", 32<<10)
		// Others hear of a subscription after its echo, so an event could overtake the news.
		stalled.Expect("subscribe")

		// The reader hears of the drop as an unsubscribe. Socket buffers decide how long that takes.
		for index, dropped := 0, false; !dropped; index++ {
			if index == 4000 {
				t.Fatal("the subscriber was never dropped")
			}
			sender.Send(`{"action":"publish","target":%q,"data":%d,"pad":"%s"}`, channel, index, padding)
			event := reader.Next()
			if dropped = event.Action == "unsubscribe"; dropped {
				event = reader.Next()
			}
			if number(t, event.Data) != index {
				t.Fatalf("event %d is %s", index, event.Data)
			}
		}
		packet := stalled.Next()
		for index := 0; packet.Action == "publish" && number(t, packet.Data) == index; index++ {
			packet = stalled.Next()
		}
		harness.Contains(t, packet.Code, "slow_consumer")
		closed(t, stalled)
	})
}
