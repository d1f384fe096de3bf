// Package speaker has the least client for each of the five protocols, behind
// one interface. It shares no code with the hub.
package speaker

import (
	"bufio"
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// Protocols are the names that Dial takes.
var Protocols = []string{"fbi", "jstp", "bayeux", "forst", "tenthbit"}

// Hub is a hub with every listener on.
type Hub struct {
	*harness.Hub
	JSTPAddress, TenthbitAddress string
}

// StartHub runs one, with more tables.
func StartHub(t testing.TB, tables string) *Hub {
	t.Helper()
	return start(t, harness.NewHub(t, ""), tables)
}

// StartNamedHub runs one of a cluster.
func StartNamedHub(t testing.TB, name, tables string) *Hub {
	t.Helper()
	return start(t, harness.NewNamedHub(t, name, ""), tables)
}

func start(t testing.TB, base *harness.Hub, tables string) *Hub {
	t.Helper()
	hub := &Hub{Hub: base, JSTPAddress: harness.FreeAddress(t), TenthbitAddress: harness.FreeAddress(t)}
	hub.Configure(fmt.Sprintf(
		"[listen.bayeux]\n[listen.forst]\n[listen.jstp]\naddress = %q\n[listen.tenthbit]\naddress = %q\n%s", hub.JSTPAddress, hub.TenthbitAddress, tables))
	hub.Start()
	return hub
}

// Speaker is a connection. A name is a channel's without its #. Each call waits for the hub's verdict.
type Speaker interface {
	Subscribe(name string) bool
	Publish(name, text string) bool
	// Await skips to the next packet that holds text, and returns all that came up to it since the last call.
	Await(text string) string
	// Send writes packets, one a line, and waits for nothing. ID stands for a Bayeux client's id.
	Send(packets string)
	HangUp()
}

// Dial connects, as a guest if user is empty. It returns nil if the login is refused.
func (hub *Hub) Dial(t testing.TB, protocol, user, secret string) Speaker {
	t.Helper()
	return map[string]func(*Wire, string, string) Speaker{
		"fbi": newFBI, "jstp": newJSTP, "bayeux": newBayeux, "forst": newForst, "tenthbit": newTenthbit,
	}[protocol](hub.Connect(t, protocol), user, secret)
}

// Wire carries packets, as lines or as frames.
type Wire struct {
	t      testing.TB
	Write  func(packet string) error
	Read   func() (string, error)
	Close  func() error
	redial func() *Wire
	unseen []string
}

// Connect opens a protocol's transport, and says nothing.
func (hub *Hub) Connect(t testing.TB, protocol string) *Wire {
	t.Helper()
	if protocol == "bayeux" || protocol == "forst" {
		return dialFrames(t, hub.URL("/"+protocol))
	}
	socket, err := net.Dial("tcp", map[string]string{"fbi": hub.FBIAddress, "jstp": hub.JSTPAddress, "tenthbit": hub.TenthbitAddress}[protocol])
	harness.Must(t, err)
	if protocol == "tenthbit" {
		socket = tls.Client(socket, &tls.Config{InsecureSkipVerify: true})
	}
	t.Cleanup(func() { _ = socket.Close() })
	reader := bufio.NewReader(socket)
	return &Wire{
		t: t, Close: socket.Close,
		Write: func(packet string) error {
			_ = socket.SetDeadline(time.Now().Add(harness.Patience))
			_, err := socket.Write([]byte(packet + "\n"))
			return err
		},
		Read: func() (string, error) {
			_ = socket.SetDeadline(time.Now().Add(harness.Patience))
			return reader.ReadString('\n')
		},
	}
}

func dialFrames(t testing.TB, address string) *Wire {
	socket, _, err := websocket.Dial(t.Context(), address, nil)
	harness.Must(t, err)
	socket.SetReadLimit(-1)
	t.Cleanup(func() { _ = socket.CloseNow() })
	return &Wire{
		t: t, Close: socket.CloseNow, redial: func() *Wire { return dialFrames(t, address) },
		Write: func(packet string) error { return socket.Write(t.Context(), websocket.MessageText, []byte(packet)) },
		Read: func() (string, error) {
			ctx, cancel := context.WithTimeout(t.Context(), harness.Patience)
			defer cancel()
			_, frame, err := socket.Read(ctx)
			return string(frame), err
		},
	}
}

// Ask sends a packet, and returns the first answer that holds one of the marks.
func (wire *Wire) Ask(packet string, marks ...string) string {
	wire.t.Helper()
	harness.Must(wire.t, wire.Write(packet))
	return wire.until(marks...)
}

func (wire *Wire) until(marks ...string) string {
	wire.t.Helper()
	for {
		packet, err := wire.Read()
		if err != nil {
			wire.t.Fatalf("waiting for %q after %.2000q: %v", marks, wire.unseen, err)
		}
		wire.unseen = append(wire.unseen, packet)
		for _, mark := range marks {
			if strings.Contains(packet, mark) {
				return packet
			}
		}
	}
}

// Send implements Speaker.
func (wire *Wire) Send(packets string) {
	wire.t.Helper()
	for packet := range strings.SplitSeq(packets, "\n") {
		harness.Must(wire.t, wire.Write(packet))
	}
}

// HangUp implements Speaker.
func (wire *Wire) HangUp() { _ = wire.Close() }

// Await implements Speaker.
func (wire *Wire) Await(text string) string {
	wire.t.Helper()
	for index, packet := range wire.unseen {
		if strings.Contains(packet, text) {
			defer func() { wire.unseen = wire.unseen[index+1:] }()
			return strings.Join(wire.unseen[:index+1], "\n")
		}
	}
	wire.until(text)
	return wire.Await(text)
}
