// Package slacktest stands in for Slack, and for the webhooks of its imitators. It follows
// their published rules, and is no proof of what the live services do.
package slacktest

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/coder/websocket"
	"golang.org/x/time/rate"
)

// What the workspace holds.
const (
	Token    = "xoxb-1-standin"
	AppToken = "xapp-1-standin"
	HookKey  = "k3yk3yk3yk3yk3yk3yk3yk3y"

	Bot, Admin, Member = "U0BOT", "U0ADA", "U0BOB"
	// The channels #widget, #gadget and #random, and a direct chat.
	Widget, Gadget, Random, Direct = "C0WIDGET", "C0GADGET", "C0RANDOM", "D0BOB"
)

var channelNames = map[string]string{Widget: "widget", Gadget: "gadget", Random: "random", Direct: ""}

// Message is one of the bot's.
type Message struct {
	Channel, Thread string // a webhook's channel is the name of its service
	Source          string // the request's text
	Shown           string
	Bold, Links     []string
	Alerted         []string
	Unfurls         bool
}

// Refusal is an answer that a test orders.
type Refusal struct {
	Status           int
	Body, RetryAfter string
}

// Server is a workspace.
type Server struct {
	URL string
	t   testing.TB

	mutex     sync.Mutex
	down      bool
	messages  []Message
	refusals  map[string]Refusal
	calls     map[string][]time.Time
	limiters  map[string]*rate.Limiter
	socket    *websocket.Conn
	envelopes int
	unacked   map[string]time.Time
	lastStamp time.Time
}

// Start serves until the test ends.
func Start(t testing.TB) *Server {
	server := &Server{
		t: t, refusals: map[string]Refusal{}, calls: map[string][]time.Time{}, limiters: map[string]*rate.Limiter{}, unacked: map[string]time.Time{},
	}
	routes := http.NewServeMux()
	routes.HandleFunc("POST /api/{name}", server.guarded(server.serveAPI))
	routes.HandleFunc("POST /hooks/{name}/{key}", server.guarded(server.serveWebhook))
	routes.HandleFunc("GET /socket", server.serveSocket)
	listening := httptest.NewServer(routes)
	t.Cleanup(func() {
		server.SetDown(true)
		listening.Close()
	})
	server.URL = listening.URL
	return server
}

// guarded runs a handler under the mutex, unless the test has ordered otherwise.
func (server *Server) guarded(handler http.HandlerFunc) http.HandlerFunc {
	return func(writer http.ResponseWriter, request *http.Request) {
		server.mutex.Lock()
		defer server.mutex.Unlock()
		if server.down {
			panic(http.ErrAbortHandler)
		}
		name := request.PathValue("name")
		server.calls[name] = append(server.calls[name], time.Now())
		if refusal := server.refusals[name]; refusal.Status != 0 {
			refusal.write(writer)
		} else {
			handler(writer, request)
		}
	}
}

func (refusal Refusal) write(writer http.ResponseWriter) {
	if refusal.RetryAfter != "" {
		writer.Header().Set("Retry-After", refusal.RetryAfter)
	}
	writer.WriteHeader(refusal.Status)
	_, _ = writer.Write([]byte(refusal.Body))
}

// admit allows a message a second in each channel, and short bursts.
func (server *Server) admit(writer http.ResponseWriter, channel string) bool {
	if server.limiters[channel] == nil {
		server.limiters[channel] = rate.NewLimiter(1, 5)
	}
	admitted := server.limiters[channel].Allow()
	if !admitted {
		Refusal{Status: http.StatusTooManyRequests, Body: `{"ok":false,"error":"ratelimited"}`, RetryAfter: "1"}.write(writer)
	}
	return admitted
}

// Refuse sets the answer of an API method, or of a service's webhook. An empty one ends that.
func (server *Server) Refuse(name string, refusal Refusal) {
	server.mutex.Lock()
	defer server.mutex.Unlock()
	server.refusals[name] = refusal
}

// Calls returns when an API method or a service's webhook was called.
func (server *Server) Calls(name string) []time.Time {
	server.mutex.Lock()
	defer server.mutex.Unlock()
	return slices.Clone(server.calls[name])
}

// Messages returns the bot's, oldest first.
func (server *Server) Messages() []Message {
	server.mutex.Lock()
	defer server.mutex.Unlock()
	return slices.Clone(server.messages)
}

// SetDown breaks every connection, or ends that.
func (server *Server) SetDown(down bool) {
	server.mutex.Lock()
	defer server.mutex.Unlock()
	if server.down = down; down && server.socket != nil {
		_ = server.socket.CloseNow()
	}
}
