package forst_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"testing"

	"github.com/coder/websocket"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

const tables = `[listen.forst]
[guests]
subscribe = ["#lobby", "#kept", "#commits", "#open/*"]
publish = ["#lobby", "#kept", "#commits", "#open/*"]
[channels."#kept"]
keep = "1d"
[accounts.ada]
email = "ada@example.org"
secret = "ada-secret"
subscribe = ["#*"]
publish = ["#*"]
[accounts.root]
secret = "root-secret"
subscribe = ["#*"]
publish = ["#*"]
admin = true
[chat]
`

// start runs a hub with further keys of [chat].
func start(t *testing.T, chat string) *harness.Hub {
	t.Parallel()
	return harness.StartHub(t, tables+chat)
}

type user struct {
	ID, DisplayName, LocalDisplayName, PingName string
	Account, Host, Admin                        bool
}

type message struct {
	ID, Parent, Content string
	Author              user
	Pinged              []user
	Deleted             bool
}

// data has the fields of every reply and event but goodbye.
type data struct {
	Raw                                                  string `json:"-"`
	Type, ID, SessionID, Room, MessageID, Result, Reason string
	Account                                              json.RawMessage
	User, By                                             user
	Present, Users                                       []user
	Message                                              message
	Messages                                             []message
	Events                                               []data
}

type client struct {
	t        *testing.T
	socket   *websocket.Conn
	cookies  []*http.Cookie
	identity data
}

func dial(t *testing.T, hub *harness.Hub, header http.Header) *client {
	t.Helper()
	socket, response, err := websocket.Dial(t.Context(), hub.URL("/forst"), &websocket.DialOptions{HTTPHeader: header})
	harness.Must(t, err)
	socket.SetReadLimit(-1)
	t.Cleanup(func() { _ = socket.CloseNow() })
	return &client{t: t, socket: socket, cookies: response.Cookies()}
}

func (client *client) auth(name, fields string, rooms ...string) *client {
	client.t.Helper()
	client.identity = client.call(name, "%s", fields)
	for _, room := range rooms {
		client.want("", "enter", `{"room":%q}`, room)
	}
	return client
}

func guest(t *testing.T, hub *harness.Hub, rooms ...string) *client {
	t.Helper()
	return dial(t, hub, nil).auth("auth-session-id", "{}", rooms...)
}

func resume(t *testing.T, hub *harness.Hub, earlier *client, rooms ...string) *client {
	t.Helper()
	return dial(t, hub, nil).auth("auth-session-id", fmt.Sprintf(`{"sessionId":%q}`, earlier.identity.SessionID), rooms...)
}

func account(t *testing.T, hub *harness.Hub, name string, rooms ...string) *client {
	t.Helper()
	first := guest(t, hub)
	first.want("success", "login", `{"email":%q,"password":%q}`, name, name+"-secret")
	first.goodbye("login")
	return resume(t, hub, first, rooms...)
}

func (client *client) write(frame string) {
	client.t.Helper()
	harness.Must(client.t, client.socket.Write(client.t.Context(), websocket.MessageText, []byte(frame)))
}

func (client *client) tryRead() ([]byte, error) {
	ctx, cancel := context.WithTimeout(client.t.Context(), harness.Patience)
	defer cancel()
	_, frame, err := client.socket.Read(ctx)
	return frame, err
}

func (client *client) read() []byte {
	client.t.Helper()
	frame, err := client.tryRead()
	harness.Must(client.t, err)
	return frame
}

// next wants exactly this packet next, and returns its data.
func (client *client) next(kind, name string) []byte {
	client.t.Helper()
	var packet struct {
		Type, Name string
		ID, Data   json.RawMessage
	}
	frame := client.read()
	harness.Must(client.t, json.Unmarshal(frame, &packet))
	if packet.Type != kind || packet.Name != name || packet.ID != nil {
		client.t.Fatalf("want the %s %s, got %.500s", kind, name, frame)
	}
	return packet.Data
}

func (client *client) decode(raw []byte) data {
	client.t.Helper()
	decoded := data{Raw: string(raw)}
	harness.Must(client.t, json.Unmarshal(raw, &decoded))
	return decoded
}

func (client *client) event(name string) data {
	client.t.Helper()
	return client.decode(client.next("event", name))
}

func (client *client) call(name, format string, arguments ...any) data {
	client.t.Helper()
	client.write(fmt.Sprintf(`{"type":"command","name":%q,"data":%s}`, name, fmt.Sprintf(format, arguments...)))
	return client.decode(client.next("reply", name))
}

func (client *client) want(result, name, format string, arguments ...any) data {
	client.t.Helper()
	reply := client.call(name, format, arguments...)
	if reply.Result != result || (result == "rejected") != (reply.Reason != "") {
		client.t.Fatalf("%s: want the result %q, got %.500s", name, result, reply.Raw)
	}
	return reply
}

// say sends a message, under a parent unless that is empty, and takes its event.
func (client *client) say(room, parent, content string) string {
	client.t.Helper()
	if parent != "" {
		parent = fmt.Sprintf(`,"parent":%q`, parent)
	}
	id := client.want("success", "send", `{"room":%q,"content":%q%s}`, room, content, parent).Message.ID
	same(client.t, client.event("send").Message.ID, id)
	return id
}

// quiet wants an open connection on which nothing is waiting.
func (client *client) quiet() {
	client.t.Helper()
	same(client.t, client.call("exit", `{"room":"nowhere"}`).Raw, "{}")
}

func (client *client) goodbye(reason string) {
	client.t.Helper()
	var goodbye struct{ Reason string }
	harness.Must(client.t, json.Unmarshal(client.next("event", "goodbye"), &goodbye))
	same(client.t, goodbye.Reason, reason)
	_, err := client.tryRead()
	same(client.t, websocket.CloseStatus(err), websocket.StatusNormalClosure)
}

func (client *client) wantThreads(fields string, want ...string) {
	client.t.Helper()
	var got []string
	for _, message := range client.want("success", "get-threads", "%s", fields).Messages {
		got = append(got, message.Content)
	}
	if !slices.Equal(got, want) {
		client.t.Fatalf("%s: got %q, want %q", fields, got, want)
	}
}

func same[Value comparable](t *testing.T, got, want Value) {
	t.Helper()
	if got != want {
		t.Fatalf("got %+v, want %+v", got, want)
	}
}

func differ(t *testing.T, first, second string) {
	t.Helper()
	if first == second {
		t.Fatalf("both are %q", first)
	}
}
