package discordtest

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
)

// IntentContent is the privileged intent without which most messages come without their text.
const IntentContent = 1 << 15

// gateway has one session at a time.
type gateway struct {
	socket  *websocket.Conn
	session string
	events  []object // the session's, for a resume
	intents []int    // of each login
	resumes int
	beats   int
	deaf    bool
}

type command struct {
	Op int
	D  any
}

func (server *Server) serveGateway(writer http.ResponseWriter, request *http.Request) {
	server.mutex.Lock()
	down := server.down
	server.mutex.Unlock()
	if down || request.URL.RawQuery != "v=10&encoding=json" {
		writer.WriteHeader(http.StatusBadGateway)
		return
	}
	socket, err := websocket.Accept(writer, request, nil)
	if err != nil {
		return
	}
	defer func() { _ = socket.CloseNow() }()
	socket.SetReadLimit(4096)
	write(socket, object{"op": 10, "d": object{"heartbeat_interval": server.Heartbeat.Milliseconds()}})
	for next := (command{}); wsjson.Read(request.Context(), socket, &next) == nil; next = (command{}) {
		if code := server.obey(socket, next, request.URL.Path); code != 0 {
			_ = socket.Close(code, "")
		}
	}
}

// obey returns a close code, or 0.
func (server *Server) obey(socket *websocket.Conn, next command, path string) websocket.StatusCode {
	server.mutex.Lock()
	defer server.mutex.Unlock()
	data, _ := next.D.(object)
	switch {
	case next.Op == 1:
		if server.beats++; !server.deaf {
			write(socket, object{"op": 11})
		}
	case next.Op != 2 && next.Op != 6:
		return 4001
	case data["token"] != Token:
		return 4004
	case next.Op == 2:
		intents, _ := data["intents"].(float64)
		if server.intents = append(server.intents, int(intents)); data["properties"] == nil {
			return 4002
		} else if int(intents)&IntentContent != 0 && !server.ContentGranted {
			return 4014
		}
		server.socket, server.events, server.session = socket, nil, fmt.Sprint("session-", len(server.intents))
		server.dispatch("READY", object{"v": 10, "user": object{"id": Bot}, "session_id": server.session, "resume_gateway_url": server.socketURL("/resume")})
	case data["session_id"] != server.session || path != "/resume/":
		write(socket, object{"op": 9, "d": false})
	default:
		sequence, _ := data["seq"].(float64)
		if sequence < 1 || int(sequence) > len(server.events) {
			return 4007
		}
		for _, missed := range server.events[int(sequence):] {
			write(socket, missed)
		}
		server.socket, server.deaf = socket, false
		server.resumes++
		server.dispatch("RESUMED", nil)
	}
	return 0
}

func (server *Server) dispatch(event string, data object) {
	server.events = append(server.events, object{"op": 0, "t": event, "s": len(server.events) + 1, "d": data})
	write(server.socket, server.events[len(server.events)-1])
}

// write leaves it to a resume to make up for a failure.
func write(socket *websocket.Conn, frame object) {
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	_ = wsjson.Write(ctx, socket, frame)
}

// Write has someone write in a channel, once the bot has a session.
func (server *Server) Write(channel, author, text string) {
	server.mutex.Lock()
	defer server.mutex.Unlock()
	intents, needed := server.intents[len(server.intents)-1], 1<<12
	message := object{"type": 0, "channel_id": channel, "content": text, "author": object{"id": author, "username": "user" + author, "bot": author == Bot}}
	if channel != Private {
		message["guild_id"], needed = "1", 1<<9
		if intents&IntentContent == 0 && !strings.Contains(strings.ReplaceAll(text, "<@!", "<@"), "<@"+Bot+">") {
			message["content"] = ""
		}
	}
	if intents&needed != 0 {
		server.dispatch("MESSAGE_CREATE", message)
	}
}

// Send sends the bot a frame that is no event.
func (server *Server) Send(op int, data any) {
	server.mutex.Lock()
	defer server.mutex.Unlock()
	write(server.socket, object{"op": op, "d": data})
}

// Close ends the gateway's connection.
func (server *Server) Close(code websocket.StatusCode) {
	server.mutex.Lock()
	socket := server.socket
	server.mutex.Unlock()
	_ = socket.Close(code, "")
}

// Deafen leaves heartbeats unanswered until the bot resumes.
func (server *Server) Deafen() {
	server.mutex.Lock()
	defer server.mutex.Unlock()
	server.deaf = true
}

// Sessions returns the intents of each login, and counts the resumes and the heartbeats.
func (server *Server) Sessions() (intents []int, resumes, beats int) {
	server.mutex.Lock()
	defer server.mutex.Unlock()
	return slices.Clone(server.intents), server.resumes, server.beats
}
