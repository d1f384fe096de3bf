package jstp_test

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

const (
	open    = "[guests]\nsubscribe = [\"*\"]\npublish = [\"*\"]\n"
	login   = `"auth:` + harness.Account + ":" + harness.Secret + `"`
	opening = `{"protocol":["JSTP","0.4"],`
)

type hub struct {
	*harness.Hub
	t       *testing.T
	address string
}

// start takes more keys of [listen.jstp], followed by other tables.
func start(t *testing.T, tables string) hub {
	t.Helper()
	hub := hub{t: t, address: harness.FreeAddress(t)}
	hub.Hub = harness.StartHub(t, hub.tables(tables))
	return hub
}

func (hub hub) tables(more string) string {
	return fmt.Sprintf("[listen.jstp]\naddress = %q\n%s", hub.address, more)
}

type peer struct {
	net.Conn
	t       *testing.T
	decoder *json.Decoder
}

type dispatch struct {
	line                            string
	Method, Origin                  string
	Resource, Token, Body, Endpoint json.RawMessage
	Timestamp                       int64
	Exception                       struct{ Code int }
}

func (hub hub) wrap(connection net.Conn) *peer {
	hub.t.Cleanup(func() { _ = connection.Close() })
	return &peer{Conn: connection, t: hub.t, decoder: json.NewDecoder(bufio.NewReader(connection))}
}

func (hub hub) dial() *peer {
	connection, err := net.Dial("tcp", hub.address)
	harness.Must(hub.t, err)
	return hub.wrap(connection)
}

func (hub hub) dialWebSocket() *peer {
	socket, _, err := websocket.Dial(hub.t.Context(), "ws://"+hub.address, nil)
	harness.Must(hub.t, err)
	hub.t.Cleanup(func() { _ = socket.CloseNow() })
	return hub.wrap(websocket.NetConn(context.Background(), socket, websocket.MessageText))
}

func (peer *peer) raw(line string) {
	peer.t.Helper()
	_, err := io.WriteString(peer, line+"\n")
	harness.Must(peer.t, err)
}

// send takes further headers as JSON members.
func (peer *peer) send(method, resource string, headers ...string) {
	peer.t.Helper()
	peer.raw(fmt.Sprintf(opening+`"timestamp":5,"method":%q,%s}`, method, strings.Join(append(headers, `"resource":`+resource), ",")))
}

func (peer *peer) endpoint(verb, method, resource string, headers ...string) {
	peer.t.Helper()
	peer.send(verb, "null", append(headers, fmt.Sprintf(`"endpoint":{"method":%q,"resource":%s}`, method, resource))...)
}

func (peer *peer) bind(method, resource string, headers ...string) *peer {
	peer.t.Helper()
	peer.endpoint("BIND", method, resource, headers...)
	peer.quiet(headers...)
	return peer
}

func (peer *peer) next() (next dispatch) {
	peer.t.Helper()
	_ = peer.SetReadDeadline(time.Now().Add(harness.Patience))
	var line json.RawMessage
	harness.Must(peer.t, peer.decoder.Decode(&line))
	harness.Must(peer.t, json.Unmarshal(line, &next))
	next.line = string(line)
	return next
}

func (peer *peer) expect(method, resource string) dispatch {
	peer.t.Helper()
	next := peer.next()
	if next.Method != method || string(next.Resource) != resource {
		peer.t.Fatalf("want %s %s, got %s", method, resource, next.line)
	}
	return next
}

func (peer *peer) refused(code int) dispatch {
	peer.t.Helper()
	next := peer.next()
	if next.Exception.Code != code {
		peer.t.Fatalf("want the exception %d, got %s", code, next.line)
	}
	return next
}

// quiet wants all that was sent to be dealt with, and nothing waiting.
func (peer *peer) quiet(headers ...string) {
	peer.t.Helper()
	peer.send("GET", `["$hub","channels"]`, headers...)
	peer.expect("PUT", `["$hub","channels"]`)
}
