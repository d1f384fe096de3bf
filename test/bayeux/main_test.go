package bayeux_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/coder/websocket"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

const (
	// A poll that is wrongly held fails its test, since it outlasts the harness's patience.
	listen  = "[listen.bayeux]\npoll_timeout = \"2m\"\n"
	lobby   = "[guests]\nsubscribe = [\"#lobby*\"]\npublish = [\"#lobby\"]\n"
	login   = `"authUser":"` + harness.Account + `","authToken":"` + harness.Secret + `"`
	draft   = `"version":0.1`
	current = `"version":"1.0"`
)

type message struct {
	Channel, ClientID, ConnectionID, ID, Error, Timestamp string
	Successful, AuthSuccessful                            bool
	Data, Version, Subscription                           json.RawMessage
	Subscriptions, SupportedConnectionTypes               []string
	Advice                                                struct {
		Reconnect string
		Interval  int
	}
	Ext struct {
		Origin string
		Seq    int
		Ack    json.RawMessage
	}
}

func decode(t *testing.T, text string) (messages []message) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &messages); err != nil || len(messages) == 0 {
		t.Fatalf("want an array of messages, got %.300q: %v", text, err)
	}
	return messages
}

func post(t *testing.T, hub *harness.Hub, format string, arguments ...any) []message {
	t.Helper()
	return decode(t, hub.Request(http.MethodPost, "/bayeux", nil, fmt.Appendf(nil, format, arguments...)).Body)
}

func equal[Value comparable](t *testing.T, got, want Value) {
	t.Helper()
	if got != want {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func refused(t *testing.T, reply message, number string) {
	t.Helper()
	if reply.Successful || !strings.HasPrefix(reply.Error, number+"::") {
		t.Fatalf("want the error %s, got %+v", number, reply)
	}
}

// summary lists the events among messages as channel=data.
func summary(messages []message) string {
	var events []string
	for _, message := range messages {
		if message.Data != nil {
			events = append(events, message.Channel+"="+string(message.Data))
		}
	}
	return strings.Join(events, " ")
}

type session struct {
	t   *testing.T
	hub *harness.Hub
	id  string
}

func handshake(t *testing.T, hub *harness.Hub, fields ...string) session {
	t.Helper()
	reply := post(t, hub, `[{"channel":"/meta/handshake",%s}]`, strings.Join(fields, ","))[0]
	equal(t, reply.Error, "")
	return session{t, hub, reply.ClientID}
}

func (session session) message(channel string, fields ...string) string {
	return "{" + strings.Join(append(fields, fmt.Sprintf(`"channel":%q,"clientId":%q`, channel, session.id)), ",") + "}"
}

func (session session) send(channel string, fields ...string) []message {
	session.t.Helper()
	return post(session.t, session.hub, "[%s]", session.message(channel, fields...))
}

func (session session) subscribe(channels ...string) session {
	session.t.Helper()
	for _, channel := range channels {
		equal(session.t, session.send("/meta/subscribe", fmt.Sprintf(`"subscription":%q`, channel))[0].Error, "")
	}
	return session
}

// collect polls without being held.
func (session session) collect(fields ...string) []message {
	session.t.Helper()
	return session.send("/meta/connect", append(fields, `"advice":{"timeout":0}`)...)
}

// hold returns once a poll is held: of two, the later releases the earlier.
func (session session) hold() (answer func() []message) {
	session.collect() // the first is never held
	bodies := make(chan string, 2)
	for range 2 {
		go func() {
			response, _ := session.hub.Try(http.MethodPost, "/bayeux/connect", nil, []byte(session.message("/meta/connect")))
			bodies <- response.Body
		}()
	}
	answer = func() []message { return decode(session.t, <-bodies) }
	equal(session.t, answer()[0].Advice.Reconnect, "retry")
	return answer
}

type socket struct {
	t *testing.T
	*websocket.Conn
}

func dial(t *testing.T, hub *harness.Hub) socket {
	connection, _, err := websocket.Dial(t.Context(), hub.URL("/bayeux"), nil)
	harness.Must(t, err)
	t.Cleanup(func() { _ = connection.CloseNow() })
	return socket{t, connection}
}

func (socket socket) send(messages ...string) {
	harness.Must(socket.t, socket.Write(socket.t.Context(), websocket.MessageText, []byte("["+strings.Join(messages, ",")+"]")))
}

func (socket socket) next() []message {
	socket.t.Helper()
	ctx, cancel := context.WithTimeout(socket.t.Context(), harness.Patience)
	defer cancel()
	_, frame, err := socket.Read(ctx)
	harness.Must(socket.t, err)
	return decode(socket.t, string(frame))
}
