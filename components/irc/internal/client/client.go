// Package client is a small IRC client that knows nothing of the hub. It stays
// connected to one network, stays in its channels, and speaks at a safe pace.
//
// The goroutine that calls [Client.Run] owns the connection. Others hand it
// requests, and share with it only the client's presence, which has a lock.
package client

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"time"

	"github.com/fbihub/fbihub/internal/backoff"
)

const (
	dialTimeout = 30 * time.Second
	// A link or a stay in a channel that lasted this long starts its back-off
	// afresh. A shorter one does not, or being thrown out at once would loop.
	stableAfter = time.Minute
)

// Config describes one network. Its names must pass [CheckNick], [CheckChannel] and [CheckKey].
type Config struct {
	Address string // host:port
	// TLS is nil for plain text. It is called for each connection, so that renewed files are noticed.
	TLS                  func() (*tls.Config, error)
	Nick, User, RealName string
	Password             string // the server's
	Login                Login
	Channels             []Channel
	Version              string        // the answer to CTCP VERSION
	Pace                 time.Duration // between lines, after a short burst
	PingTimeout          time.Duration // of silence before a PING, and then for its PONG
	Logger               *slog.Logger
	// OnStatus is called at each change, and holds up the client until it returns.
	OnStatus func(Status)
	// OnMessage is called with what people say, and must not block.
	OnMessage func(Message)
}

// Client is the presence on one network, across any number of connections.
type Client struct {
	config   Config
	dial     func(ctx context.Context) (net.Conn, error)
	requests chan *request
	presence *presence
	wishes   *wishes

	queue  []*request // oldest first; it outlives a connection
	status Status
}

// New returns a client that does nothing until it is run.
func New(config Config) *Client {
	client := &Client{
		config:   config,
		dial:     config.dial,
		requests: make(chan *request),
		presence: newPresence(config.Nick),
		wishes:   &wishes{changed: make(chan struct{}, 1)},
	}
	for _, channel := range config.Channels {
		client.Join(channel)
	}
	return client
}

func (config Config) dial(ctx context.Context) (net.Conn, error) {
	if config.TLS == nil {
		return new(net.Dialer).DialContext(ctx, "tcp", config.Address)
	}
	secure, err := config.TLS()
	if err != nil {
		return nil, err
	}
	return (&tls.Dialer{Config: secure}).DialContext(ctx, "tcp", config.Address)
}

// Run connects, and reconnects, until the context ends. It then gives the
// server a moment to confirm a line that is on its way, and quits.
func (client *Client) Run(ctx context.Context) {
	delays := backoff.New(time.Second, 2*time.Minute, backoff.Wide)
	for {
		// It is not reported, since trying is no failure. Whatever comes of the try is then news.
		client.status = Status{Down: "connecting"}
		lasted, err := client.connect(ctx)
		if ctx.Err() != nil {
			return
		}
		if lasted >= stableAfter {
			delays.Reset()
		}
		delay := delays.NextBackOff()
		client.config.Logger.Warn("the network is down", "error", err, "retry_in", delay.Round(time.Millisecond).String())
		client.report(Status{Down: err.Error()})
		select {
		case <-time.After(delay):
		case <-ctx.Done():
			return
		}
	}
}

// connect runs one connection to its end, and returns how long it was of use.
func (client *Client) connect(ctx context.Context) (time.Duration, error) {
	dialing, cancel := context.WithTimeout(ctx, dialTimeout)
	socket, err := client.dial(dialing)
	cancel()
	if err != nil {
		return 0, fmt.Errorf("cannot connect: %w", err)
	}
	connection := newConnection(client, socket)
	err = connection.run(ctx)
	if connection.bouncer.waiting { // it is best to be there when the server comes back
		return time.Since(connection.opened), err
	}
	if !connection.ready() {
		return 0, err
	}
	return time.Since(connection.readySince), err
}
