package fbi

import (
	"bytes"
	"context"
	"net"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/transport"
)

const linesPerRead = 128

type noHistory struct{ router.Store }

func (noHistory) Channels() ([]string, error) { return nil, nil }

// echoing returns a function that publishes a read's worth of lines on a real socket, and reads them back.
func echoing(t testing.TB) (roundTrip func()) {
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	limits := router.Limits{Packet: 1 << 20, GuestPacket: 1 << 20, Queue: 1 << 20, Connections: 1, Subscriptions: 1}
	hub, err := router.New("hub", noHistory{}, router.Policy{Limits: limits})
	check(err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	ctx, stop := context.WithCancel(context.Background())
	t.Cleanup(func() { stop(); _ = listener.Close() })
	go transport.Accept(listener, func(socket net.Conn) {
		link, _ := transport.NewStream(ctx, socket)
		Serve(ctx, hub, hub.ConnectOperator, link)
	})
	socket, err := net.Dial("tcp", listener.Addr().String())
	check(err)
	buffer := make([]byte, 256<<10)
	exchange := func(lines []byte, answers int) {
		_, err := socket.Write(lines)
		for check(err); answers > 0; {
			length, err := socket.Read(buffer)
			check(err)
			answers -= bytes.Count(buffer[:length], []byte("\n"))
		}
	}
	exchange([]byte(`{"action":"subscribe","channels":["#a"]}`+"\n"), 2)
	const line = `{"action":"publish","target":"#a","data":[{"project":"widget","owner":"acme","fork":false,"author":{"email":"ada@example.org",` +
		`"name":"Ada"},"branch":"main","commit":"786266a76e09f8c5dad4637534db81e40249c7b7","url":"https://example.org/c/786266a","message":"Oil the hinge"}]}`
	lines := []byte(strings.Repeat(line+"\n", linesPerRead))
	return func() { exchange(lines, linesPerRead) }
}

// Under the race detector a sync.Pool drops some of what it is given, which costs a few allocations for each read.
func TestPublishingAllocatesNothingPerMessage(t *testing.T) {
	if count := testing.AllocsPerRun(200, echoing(t)); count > linesPerRead/4 {
		t.Errorf("%v allocations for %d messages", count, linesPerRead)
	}
}

func BenchmarkPublish(b *testing.B) {
	roundTrip := echoing(b)
	b.ReportAllocs()
	for b.Loop() {
		roundTrip()
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*linesPerRead), "ns/message")
}
