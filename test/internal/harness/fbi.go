package harness

import (
	"bufio"
	"encoding/json"
	"fmt"
	"net"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

// FBI is a raw FBI connection. It shares no code with the hub or its client.
type FBI struct {
	net.Conn
	Name   string // once logged in
	t      testing.TB
	reader *bufio.Reader
}

// Packet is a line from the hub.
type Packet struct {
	Line     string `json:"-"`
	Action   string
	Origin   string
	Target   string
	Data     json.RawMessage
	Seq      uint64
	Code     string
	Message  string
	Epoch    string
	Channels []string
}

// NewFBI wraps a connection and reads the welcome.
func NewFBI(t testing.TB, connection net.Conn) *FBI {
	t.Helper()
	t.Cleanup(func() { _ = connection.Close() })
	fbi := &FBI{Conn: connection, t: t, reader: bufio.NewReader(connection)}
	fbi.Expect("welcome")
	return fbi
}

// Guest connects without logging in.
func (hub *Hub) Guest() *FBI {
	hub.t.Helper()
	connection, err := net.Dial("tcp", hub.FBIAddress)
	Must(hub.t, err)
	return NewFBI(hub.t, connection)
}

// LoginAs connects and logs in.
func (hub *Hub) LoginAs(user, secret string) *FBI {
	hub.t.Helper()
	fbi := hub.Guest()
	fbi.Send(`{"action":"auth","user":%q,"secret":%q}`, user, secret)
	fbi.Name = fbi.Expect("auth").Origin
	return fbi
}

var logins atomic.Int64

// Login connects with every right, under a name of its own, and subscribes.
func (hub *Hub) Login(channels ...string) *FBI {
	hub.t.Helper()
	fbi := hub.LoginAs(fmt.Sprintf("%s/%d", Account, logins.Add(1)), Secret)
	if len(channels) > 0 {
		list, _ := json.Marshal(channels)
		fbi.Send(`{"action":"subscribe","channels":%s}`, list)
		fbi.Expect("subscribe")
	}
	return fbi
}

// History returns every event that a kept channel holds.
func (hub *Hub) History(channel string) []Packet {
	hub.t.Helper()
	fbi := hub.Login()
	defer func() { _ = fbi.Close() }()
	fbi.Send(`{"action":"subscribe","channels":[%q],"since":0}`, channel)
	return fbi.Events()
}

// Send writes one formatted line.
func (fbi *FBI) Send(format string, arguments ...any) {
	fbi.t.Helper()
	Must(fbi.t, fbi.SetWriteDeadline(time.Now().Add(Patience)))
	_, err := fbi.Write([]byte(fmt.Sprintf(format, arguments...) + "\n"))
	Must(fbi.t, err)
}

// Publish sends JSON and waits for the acknowledgement, skipping what comes before it.
func (fbi *FBI) Publish(target, data string) Packet {
	fbi.t.Helper()
	fbi.Send(`{"action":"publish","target":%q,"data":%s,"ack":true}`, target, strings.ReplaceAll(data, "\n", " "))
	return fbi.Await("ack")
}

// TryRead returns the next packet.
func (fbi *FBI) TryRead() (Packet, error) {
	_ = fbi.SetReadDeadline(time.Now().Add(Patience))
	line, err := fbi.reader.ReadBytes('\n')
	if err != nil {
		return Packet{}, err
	}
	packet := Packet{Line: string(line[:len(line)-1])}
	return packet, json.Unmarshal(line, &packet)
}

// Next returns the next packet, or fails.
func (fbi *FBI) Next() Packet {
	fbi.t.Helper()
	packet, err := fbi.TryRead()
	Must(fbi.t, err)
	return packet
}

// Expect returns the next packet, which must have the action.
func (fbi *FBI) Expect(action string) Packet {
	fbi.t.Helper()
	packet := fbi.Next()
	if packet.Action != action {
		fbi.t.Fatalf("expected %s, got %.500s", action, packet.Line)
	}
	return packet
}

// Await skips to the next packet with the action. An error packet on the way fails the test.
func (fbi *FBI) Await(action string) Packet {
	fbi.t.Helper()
	for {
		if packet := fbi.Next(); packet.Action == action {
			return packet
		} else if packet.Action == "error" {
			fbi.t.Fatalf("expected %s, got %.500s", action, packet.Line)
		}
	}
}

// Events returns the publishes that have been delivered so far, using a ping to find their end.
func (fbi *FBI) Events() []Packet {
	fbi.t.Helper()
	fbi.Send(`{"action":"ping"}`)
	var events []Packet
	for {
		switch packet := fbi.Next(); packet.Action {
		case "pong":
			return events
		case "publish":
			events = append(events, packet)
		}
	}
}

// SameJSON fails the test unless the two texts hold the same value.
func SameJSON[Text ~string | ~[]byte](t testing.TB, got Text, want string) {
	t.Helper()
	var gotValue, wantValue any
	Must(t, json.Unmarshal([]byte(want), &wantValue))
	if err := json.Unmarshal([]byte(got), &gotValue); err != nil || !reflect.DeepEqual(gotValue, wantValue) {
		t.Fatalf("got  %.2000s\nwant %.2000s", string(got), want)
	}
}

// Contains fails the test unless text holds every part.
func Contains(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Fatalf("%q is missing from:\n%.4000s", part, text)
		}
	}
}
