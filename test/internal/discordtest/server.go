// Package discordtest stands in for Discord on loopback, with the limits and errors that its documentation gives.
package discordtest

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// What the stand-in holds. Channels has more.
const (
	Token        = "stand-in.bot.hush"
	WebhookToken = "stand-in-webhook-hush"
	Bot          = "100"
	Admin        = "101"
	Member       = "102"

	Channel   = "201" // has the webhook
	Other     = "202"
	Thread    = "203" // in Channel
	Private   = "204" // a direct chat
	Forum     = "205"
	Elsewhere = "206" // a thread in Other
)

var (
	channels = map[string]object{
		Channel: {"type": 0}, Other: {"type": 0}, Private: {"type": 1}, Forum: {"type": 15},
		Thread: {"type": 11, "parent_id": Channel}, Elsewhere: {"type": 11, "parent_id": Other},
	}
	userAgent = regexp.MustCompile(`^DiscordBot \(\S+, .+\)`)
)

type object = map[string]any

// Refusal is an answer that is no success.
type Refusal struct {
	Status, Code int
	Message      string
	RetryAfter   time.Duration
	Global       bool
}

// Request is one that reached the API.
type Request struct {
	Method, Path string
	Time         time.Time
}

// Server is the API and the gateway. Set its exported fields before a bot connects.
type Server struct {
	URL            string
	ContentGranted bool
	Heartbeat      time.Duration
	Window         time.Duration // in which a channel takes five messages

	t        testing.TB
	mutex    sync.Mutex
	down     bool
	requests []Request
	refusals map[string][]Refusal // for the next messages, by channel
	buckets  map[string]*bucket
	messages []Message
	limited  int
	gateway
}

// Start returns a stand-in that ends with the test.
func Start(t testing.TB) *Server {
	server := &Server{
		t: t, ContentGranted: true, Heartbeat: 40 * time.Second, Window: 200 * time.Millisecond,
		refusals: map[string][]Refusal{}, buckets: map[string]*bucket{},
	}
	routes := http.NewServeMux()
	routes.HandleFunc("GET /gateway/", server.serveGateway)
	routes.HandleFunc("GET /resume/", server.serveGateway)
	routes.HandleFunc("GET /api/v10/gateway/bot", server.api(func(writer http.ResponseWriter, _ *http.Request) {
		answer(writer, http.StatusOK, object{"url": server.socketURL("/gateway"), "shards": 1, "session_start_limit": object{
			"total": 1000, "remaining": 1000 - len(server.intents), "reset_after": 86400000, "max_concurrency": 1,
		}})
	}))
	routes.HandleFunc("GET /api/v10/channels/{channel}", server.api(func(writer http.ResponseWriter, request *http.Request) {
		answer(writer, http.StatusOK, channels[request.PathValue("channel")])
	}))
	routes.HandleFunc("GET /api/webhooks/{webhook}/{token}", server.api(func(writer http.ResponseWriter, _ *http.Request) {
		answer(writer, http.StatusOK, object{"id": "300", "type": 1, "channel_id": Channel, "token": WebhookToken})
	}))
	routes.HandleFunc("POST /api/v10/channels/{channel}/messages", server.api(server.post))
	routes.HandleFunc("POST /api/webhooks/{webhook}/{token}", server.api(server.post))
	listener := httptest.NewUnstartedServer(routes)
	server.URL = "http://" + listener.Listener.Addr().String()
	listener.Start()
	t.Cleanup(func() {
		server.SetDown(true)
		listener.Close()
	})
	return server
}

// WebhookURL is that of [Channel].
func (server *Server) WebhookURL() string { return server.URL + "/api/webhooks/300/" + WebhookToken }

func (server *Server) socketURL(path string) string {
	return "ws" + strings.TrimPrefix(server.URL, "http") + path
}

// api makes the checks that all routes share, and holds the mutex.
func (server *Server) api(handle http.HandlerFunc) http.HandlerFunc {
	return func(writer http.ResponseWriter, request *http.Request) {
		server.mutex.Lock()
		defer server.mutex.Unlock()
		if server.down {
			panic(http.ErrAbortHandler)
		}
		server.requests = append(server.requests, Request{request.Method, request.URL.Path, time.Now()})
		webhook, channel, credential := request.PathValue("webhook"), request.PathValue("channel"), request.Header.Get("Authorization")
		switch {
		case !userAgent.MatchString(request.UserAgent()), webhook != "" && credential != "":
			server.t.Errorf("a request has the user agent %q and the authorization %q", request.UserAgent(), credential)
		case webhook == "" && credential != "Bot "+Token:
			server.refuse(writer, Refusal{Status: http.StatusUnauthorized, Message: "401: Unauthorized"})
		case webhook != "" && webhook != "300":
			server.refuse(writer, Refusal{Status: http.StatusNotFound, Code: 10015, Message: "Unknown Webhook"})
		case webhook != "" && request.PathValue("token") != WebhookToken:
			server.refuse(writer, Refusal{Status: http.StatusUnauthorized, Code: 50027, Message: "Invalid Webhook Token"})
		case channel != "" && channels[channel] == nil:
			server.refuse(writer, Refusal{Status: http.StatusNotFound, Code: 10003, Message: "Unknown Channel"})
		default:
			handle(writer, request)
		}
	}
}

func answer(writer http.ResponseWriter, status int, body object) {
	writer.Header().Set("Content-Type", "application/json")
	writer.WriteHeader(status)
	_ = json.NewEncoder(writer).Encode(body)
}

// SetDown drops the gateway's connection and every request, or ends that.
func (server *Server) SetDown(down bool) {
	server.mutex.Lock()
	defer server.mutex.Unlock()
	if server.down = down; down && server.socket != nil {
		_ = server.socket.CloseNow()
	}
}

// Requests returns all so far.
func (server *Server) Requests() []Request {
	server.mutex.Lock()
	defer server.mutex.Unlock()
	return slices.Clone(server.requests)
}
