package slacktest

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"strings"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"

	"github.com/fbihub/fbihub/test/internal/harness"
)

const ackTime = 3 * time.Second

// Event is the inner part of an envelope.
type Event map[string]any

// With returns a copy with one field changed.
func (event Event) With(field string, value any) Event {
	event = maps.Clone(event)
	event[field] = value
	return event
}

func (server *Server) serveSocket(writer http.ResponseWriter, request *http.Request) {
	socket, err := websocket.Accept(writer, request, &websocket.AcceptOptions{OriginPatterns: []string{"api.slack.com"}})
	if err != nil {
		return
	}
	defer func() { _ = socket.CloseNow() }()
	ctx, cancel := context.WithCancel(request.Context())
	defer cancel()
	go keepPinging(ctx, socket)
	err = wsjson.Write(ctx, socket, object{"type": "hello", "num_connections": 1})
	server.mutex.Lock()
	server.socket = socket
	server.mutex.Unlock()
	for err == nil {
		var ack struct {
			ID string `json:"envelope_id"`
		}
		err = wsjson.Read(ctx, socket, &ack)
		server.mutex.Lock()
		if sent, found := server.unacked[ack.ID]; found && time.Since(sent) > ackTime {
			server.t.Errorf("an envelope was acknowledged after %s", time.Since(sent))
		}
		if delete(server.unacked, ack.ID); err != nil && server.socket == socket {
			server.socket = nil
		}
		server.mutex.Unlock()
	}
}

// The library drops a connection on which it hears no ping.
func keepPinging(ctx context.Context, socket *websocket.Conn) {
	for ticks := time.Tick(5 * time.Second); socket.Ping(ctx) == nil; {
		select {
		case <-ticks:
		case <-ctx.Done():
			return
		}
	}
}

func (server *Server) nextStamp() string {
	if now := time.Now(); now.Sub(server.lastStamp) > time.Microsecond {
		server.lastStamp = now
	}
	server.lastStamp = server.lastStamp.Add(time.Microsecond)
	return fmt.Sprintf("%d.%06d", server.lastStamp.Unix(), server.lastStamp.Nanosecond()/1000)
}

// Event makes the event of a new message, whose text is in Slack's markup.
func (server *Server) Event(channel, user, text string) Event {
	server.mutex.Lock()
	defer server.mutex.Unlock()
	return Event{"type": "message", "channel": channel, "user": user, "text": text, "ts": server.nextStamp()}
}

// Send delivers a message, and also its twin if it mentions the bot in a channel.
func (server *Server) Send(event Event) {
	server.t.Helper()
	server.Deliver(event, 0)
	if strings.Contains(fmt.Sprint(event["text"]), "<@"+Bot+">") && event["channel"] != Direct {
		server.Deliver(event.With("type", "app_mention"), 0)
	}
}

// Deliver sends one envelope, and waits for its acknowledgement.
func (server *Server) Deliver(event Event, retry int) {
	server.t.Helper()
	socket := server.awaitSocket()
	server.mutex.Lock()
	server.envelopes++
	id := fmt.Sprint("envelope-", server.envelopes)
	server.unacked[id] = time.Now()
	server.mutex.Unlock()
	harness.Must(server.t, wsjson.Write(server.t.Context(), socket, object{
		"type": "events_api", "envelope_id": id, "retry_attempt": retry, "payload": object{"type": "event_callback", "event": event},
	}))
	harness.Eventually(server.t, "an acknowledgement", func() bool {
		server.mutex.Lock()
		defer server.mutex.Unlock()
		return server.unacked[id].IsZero()
	})
}

// Renew asks the bot for a new connection, and waits for that.
func (server *Server) Renew() {
	server.t.Helper()
	old := server.awaitSocket()
	harness.Must(server.t, wsjson.Write(server.t.Context(), old, object{"type": "disconnect", "reason": "refresh_requested"}))
	harness.Eventually(server.t, "a new connection", func() bool { return server.awaitSocket() != old })
}

func (server *Server) awaitSocket() (socket *websocket.Conn) {
	server.t.Helper()
	harness.Eventually(server.t, "a Socket Mode connection", func() bool {
		server.mutex.Lock()
		defer server.mutex.Unlock()
		socket = server.socket
		return socket != nil
	})
	return socket
}
