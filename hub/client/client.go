// Package client is a Go client for the FBI protocol. It reconnects by itself,
// and resumes kept channels with no gap and no repeat.
package client

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/fbihub/fbihub/internal/backoff"
	"github.com/fbihub/fbihub/internal/names"
)

const (
	// maxHeldBytes bounds the events that pile up while the client waits for an answer.
	maxHeldBytes = 256 << 20
	// answerTimeout bounds a connection attempt, and a request whose context has no earlier end.
	answerTimeout = time.Minute
)

// Options say where the hub is and who connects.
type Options struct {
	Address string      // host:port
	TLS     *tls.Config // nil for plain TCP
	// User and Secret log in. Without them the client is a guest.
	User, Secret string
	// Dial, if set, is used in place of Address and TLS.
	Dial func(ctx context.Context) (net.Conn, error)
}

// Event is a payload that was published.
type Event struct {
	Origin string          `json:"origin"`
	Target string          `json:"target"`
	Data   json.RawMessage `json:"data"`
	Seq    uint64          `json:"seq,omitempty"` // its place in a kept channel
}

// Error is a refusal by the hub, or by a component that was published to.
type Error struct {
	Code    string // such as "forbidden", or "gap" where history is missing
	Message string
}

func (err *Error) Error() string { return err.Message }

// Client is a connection to a hub. It is for one goroutine at a time.
type Client struct {
	options Options
	link    *link // nil while disconnected
	closed  bool
	lastID  uint64

	channels  map[string]string // by folded name
	positions map[string]uint64 // the last seq read of each kept channel, by folded name
	epoch     string
	held      []packet
	heldBytes int
}

// Dial connects and logs in.
func Dial(ctx context.Context, options Options) (*Client, error) {
	client := &Client{options: options, channels: map[string]string{}, positions: map[string]uint64{}}
	if err := client.connect(ctx); err != nil {
		return nil, err
	}
	return client, nil
}

// Close hangs up for good.
func (client *Client) Close() error {
	client.closed = true
	client.disconnect()
	return nil
}

func (client *Client) disconnect() {
	if client.link != nil {
		_ = client.link.Close()
		client.link = nil
	}
}

// connect makes sure of a connection that is logged in and subscribed.
func (client *Client) connect(ctx context.Context) (err error) {
	if client.closed {
		return net.ErrClosed
	}
	if client.link != nil {
		return nil
	}
	if client.link, err = dial(ctx, client.options); err != nil {
		return err
	}
	if user := client.options.User; user != "" {
		_, err = client.call(ctx, map[string]any{"action": "auth", "user": user, "secret": client.options.Secret})
	}
	if err == nil {
		err = client.resume(ctx)
	}
	if err != nil {
		client.disconnect()
	}
	return err
}

// Publish sends data, marshalled as JSON, and waits until the hub has accepted
// it. It returns the seq on a kept channel. If the connection breaks it does not
// try again, since the event may have been published.
func (client *Client) Publish(ctx context.Context, target string, data any) (uint64, error) {
	if err := client.connect(ctx); err != nil {
		return 0, err
	}
	answer, err := client.call(ctx, map[string]any{"action": "publish", "target": target, "data": data})
	return answer.Seq, err
}

// Next waits for an event, reconnecting as often as it takes. After an
// [*Error], such as a gap, it can be called again.
func (client *Client) Next(ctx context.Context) (Event, error) {
	delays := backoff.New(50*time.Millisecond, 5*time.Second, 0.3)
	for len(client.held) == 0 {
		err := client.connect(ctx)
		if err == nil {
			_, err = client.read(ctx)
		}
		if err == nil {
			continue
		}
		// The name is taken while the hub has not yet noticed the end of our last connection.
		refusal, refused := errors.AsType[*Error](err)
		if client.closed || (refused && (refusal.Code == "unauthorized" || refusal.Code == "forbidden")) {
			return Event{}, err
		}
		select {
		case <-ctx.Done():
			return Event{}, ctx.Err()
		case <-time.After(delays.NextBackOff()):
		}
	}
	next := client.held[0]
	client.held[0], client.held = packet{}, client.held[1:]
	client.heldBytes -= next.size()
	return next.Event, next.refusal()
}

// call sends a request and returns the first answer to it.
func (client *Client) call(ctx context.Context, request map[string]any) (packet, error) {
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	client.lastID++
	if request["action"] == "publish" {
		request["ack"] = client.lastID
	} else {
		request["id"] = client.lastID
	}
	line, err := encode(request)
	if err != nil {
		return packet{}, err
	}
	if err := client.link.write(ctx, line); err != nil {
		client.disconnect()
		return packet{}, err
	}
	return client.await(ctx)
}

// await returns the next answer to the last request.
func (client *Client) await(ctx context.Context) (packet, error) {
	var farewell error
	for client.heldBytes <= maxHeldBytes {
		packet, err := client.read(ctx)
		switch {
		case err != nil && farewell != nil:
			return packet, farewell
		case err != nil:
			return packet, err
		case packet.answers() == client.lastID:
			return packet, packet.refusal()
		}
		farewell = packet.refusal()
	}
	client.disconnect()
	return packet{}, fmt.Errorf("more than %d bytes of events are waiting for Next", maxHeldBytes)
}

// read takes one packet off the connection, and holds it for Next unless it answers a request.
func (client *Client) read(ctx context.Context) (packet, error) {
	packet, err := client.link.read(ctx)
	if err != nil {
		if ctx.Err() != nil {
			return packet, ctx.Err()
		}
		client.disconnect()
		return packet, fmt.Errorf("the connection to the hub ended: %w", err)
	}
	if packet.Action == "publish" && packet.Seq > 0 {
		client.positions[names.Fold(packet.Target)] = packet.Seq
	}
	if packet.Action == "publish" || (packet.Action == "error" && packet.answers() == 0) {
		client.hold(packet)
	}
	return packet, nil
}

func (client *Client) hold(packet packet) {
	client.held = append(client.held, packet)
	client.heldBytes += packet.size()
}
