// Package plugins is the Go SDK for fbihub plugins. Implement [Plugin], and any
// of [Receiver], [HTTPHandler] and [Enricher], and call [Serve] from main.
// The default [log/slog] logger writes to the hub's log.
package plugins

import (
	"context"
	"encoding/json"
	"net/http"
	"time"
)

// Plugin is what every plugin implements.
type Plugin interface {
	// Configure checks the settings and describes the plugin. It must not
	// connect anywhere or change anything: `fbihub check` calls it too.
	Configure(config Config) (Manifest, error)

	// Start subscribes, opens cursors and hands long work to [Hub.Go]. The
	// plugin is ready when it returns, so it must not wait for an outside
	// service. The context ends when the plugin is told to stop.
	Start(ctx context.Context, hub *Hub) error
}

// Receiver is a plugin that takes the events of its subscriptions and those
// sent to it by name. They come one at a time, in order. An [*Error] goes back
// to the event's sender; any other error is logged.
type Receiver interface {
	Receive(ctx context.Context, hub *Hub, event Event) error
}

// HTTPHandler is a plugin that serves /hooks/NAME and its [Manifest.HTTPPrefixes].
// Calls overlap. An error is logged, and the client gets 503.
type HTTPHandler interface {
	HandleHTTP(ctx context.Context, hub *Hub, request Request) (Response, error)
}

// Enricher is a plugin that rewrites the payloads of [Manifest.Enriches] before
// they are stored and delivered. Calls overlap. If one fails or is late, the
// event goes on as it was.
type Enricher interface {
	Enrich(ctx context.Context, hub *Hub, event Event) (Enrichment, error)
}

// Manifest describes a configured plugin.
type Manifest struct {
	// Subscribe and Publish are the rights that the plugin needs, as patterns.
	// Only a built-in plugin gets them without an `allow` table.
	Subscribe, Publish []string
	// Commands are the chat commands that it answers, for `help`.
	Commands []Command
	// HTTPPrefixes are routes of one segment beside /hooks/NAME, such as "/s/".
	HTTPPrefixes []string
	// Enriches holds channel patterns. It needs both rights on each channel.
	Enriches []string
	// Destinations are the places in which an output speaks.
	Destinations []Destination
	// Warnings are shown by `fbihub check`, and refuse nothing. Make them with [BadSetting].
	Warnings []error
	// Listens is for a plugin with a port of its own. In a cluster it runs on every hub.
	Listens bool
	// TakesBasicAuth asks for the Basic credentials of each [Request]. Those
	// whose user is an account of the hub are withheld all the same.
	TakesBasicAuth bool
}

// Destination is a channel, room or target that an output's settings name.
type Destination struct {
	Name     string
	Address  string // the "host:port" of an IRC channel's server, else empty
	Forwards bool   // it gets events as they are, whatever a notice's To says
	Plugin   string // the output's name, which the hub fills in
}

// Command describes a chat command.
type Command struct {
	Name      string
	Usage     string // its arguments, such as "CITY"
	Help      string
	AdminOnly bool
}

// Event is one published payload.
type Event struct {
	Origin string
	Target string // as the publisher spelled it; names compare without case
	Data   json.RawMessage
	Seq    uint64    // its place in a kept channel, else 0
	Time   time.Time // when it was stored, else zero
}

// Enrichment is an [Enricher]'s answer. The zero value changes nothing.
type Enrichment struct {
	// Data replaces the payload. An array must keep its length and order.
	Data json.RawMessage
	// State commits with the event. If a condition fails, the event goes on
	// without enrichment.
	State []Change
}

// Request is an HTTP request, with its body already read.
type Request struct {
	// ID stays the same when the hub tries the request again after a crash.
	ID     string
	Method string
	Path   string      // whole and decoded, such as "/hooks/github"
	Query  string      // what followed "?", not decoded
	Header http.Header // without cookies, or Basic credentials unless [Manifest.TakesBasicAuth]
	Body   []byte
	// FromOperator is set for a request over the hub's control socket.
	FromOperator bool
}

// Response answers a [Request].
type Response struct {
	Status int // 200 if 0
	Header http.Header
	Body   []byte
	// Outcome says what became of the request, for the hub's log. It may be empty.
	Outcome string
	// DeliveryID is the sender's name for the request, or else [Request.ID]. Set it only once the sender has
	// proved who it is. `fbihub why` tells it, with all that was published under the request's context.
	DeliveryID string
	// Repeated is for a request that had come before, if no duplicate [Receipt] shows that.
	Repeated bool
}
