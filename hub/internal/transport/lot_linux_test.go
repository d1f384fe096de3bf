package transport

import (
	"errors"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// parkedEcho is a connection in a Lot that sends each packet back.
type parkedEcho struct {
	*testing.T
	lot    *Lot
	link   Connection
	client net.Conn
	ended  chan error
}

func (*parkedEcho) PacketLimit() int { return 1 << 20 }

func (*parkedEcho) Idle() {}

func (echo *parkedEcho) Packet(packet []byte) error {
	_, _ = echo.link.Outbox().Offer([]byte(string(packet)+"\n"), 1<<20)
	return nil
}

func (echo *parkedEcho) must(_ any, err error) {
	if echo.Helper(); err != nil {
		echo.Fatal(err)
	}
}

func startEcho(t *testing.T) *parkedEcho {
	echo := &parkedEcho{T: t, lot: OpenLot(), ended: make(chan error, 1)}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	echo.must(nil, err)
	defer func() { _ = listener.Close() }()
	echo.client, err = net.Dial("tcp", listener.Addr().String())
	echo.must(nil, err)
	echo.must(nil, echo.client.SetDeadline(time.Now().Add(time.Minute)))
	socket, err := listener.Accept()
	echo.must(nil, err)
	echo.link = newStream(socket, socket)
	t.Cleanup(func() {
		echo.link.Abort()
		_ = echo.client.Close()
		echo.lot.Close()
	})
	// With nothing to read, this returns only by parking.
	echo.lot.Receive(echo.link, echo, func(err error) { echo.ended <- err })
	return echo
}

func (echo *parkedEcho) exchange(line string) {
	echo.must(io.WriteString(echo.client, line))
	answer := make([]byte, len(line))
	if echo.must(io.ReadFull(echo.client, answer)); string(answer) != line {
		echo.Fatalf("got %q for %q", answer, line)
	}
}

func (echo *parkedEcho) awaitParking() {
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		echo.lot.mutex.Lock()
		count := len(echo.lot.parked)
		echo.lot.mutex.Unlock()
		if count == 1 {
			return
		}
	}
	echo.Fatal("the connection was not parked")
}

func (echo *parkedEcho) end() error {
	select {
	case err := <-echo.ended:
		return err
	case <-time.After(time.Minute):
		echo.Fatal("the connection did not end")
		return nil
	}
}

func TestAConnectionIsParkedAgainAfterABurst(t *testing.T) {
	t.Parallel()
	echo := startEcho(t)
	for size := range 100 {
		echo.exchange(strings.Repeat("x", 1+size*size) + "\n")
	}
	echo.awaitParking()
	echo.exchange("again\n")
}

// Every other round races with the parking.
func TestAParkedConnectionEnds(t *testing.T) {
	t.Parallel()
	for name, end := range map[string]func(*parkedEcho){
		"interrupt": func(echo *parkedEcho) { echo.link.Interrupt() },
		"abort":     func(echo *parkedEcho) { echo.link.Abort() },
		"drop":      func(echo *parkedEcho) { echo.link.Outbox().End([]byte("bye\n"), true) },
		"hang-up":   func(echo *parkedEcho) { _ = echo.client.Close() },
		"reset":     func(echo *parkedEcho) { _ = echo.client.(*net.TCPConn).SetLinger(0); _ = echo.client.Close() },
	} {
		t.Run(name, func(t *testing.T) {
			for round := range 20 {
				echo := startEcho(t)
				if echo.exchange("hello\n"); round%2 == 0 {
					echo.awaitParking()
				}
				end(echo)
				if err := echo.end(); err == nil || errors.Is(err, errIdle) || (name == "hang-up" && !errors.Is(err, io.EOF)) {
					t.Fatalf("it ended with %v", err)
				}
			}
		})
	}
}

func TestHalfAPacketTimesOutAfterParking(t *testing.T) {
	SetPacketTimeout(20 * time.Millisecond)
	defer SetPacketTimeout(0)
	echo := startEcho(t)
	echo.must(io.WriteString(echo.client, "half"))
	if err := echo.end(); router.AsError(err).Code != router.Timeout {
		t.Fatalf("it ended with %v", err)
	}
}
