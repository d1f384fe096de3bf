package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"golang.org/x/time/rate"
)

const (
	burst         = 4
	answerTimeout = time.Minute // for the welcome and the login
	stopGrace     = 3 * time.Second
)

// connection is all that is forgotten when the link drops.
type connection struct {
	*wire
	client      *Client
	limiter     *rate.Limiter
	ctcpLimiter *rate.Limiter

	opened, heard time.Time
	welcomed      bool
	readySince    time.Time // when it was welcomed and logged in

	capabilities  capabilities
	bouncer       bouncerState
	login         loginState
	nick          nickState
	markedAsBot   bool
	userHostBytes int
	channels      []*channel
	forwardedTo   string   // where the last 470 leads
	chores        []string // lines that keep to the pace and need no confirmation

	pings    int
	ping     *ping     // the one that awaits its PONG
	inFlight *request  // the line that this PONG will confirm
	echoDue  time.Time // while the line awaits its echo instead: when to PING after all
}

type ping struct {
	token          string
	sent           time.Time
	throughBouncer bool
	onAnswer       func() // optional
}

func newConnection(client *Client, socket net.Conn) *connection {
	return &connection{
		wire:          openWire(socket),
		client:        client,
		limiter:       rate.NewLimiter(rate.Every(client.config.Pace), burst),
		ctcpLimiter:   newCTCPLimiter(client.config.Pace),
		opened:        time.Now(),
		capabilities:  capabilities{},
		nick:          newNickState(client.config.Nick),
		userHostBytes: usualUserHostBytes,
	}
}

// run returns why the connection ended.
func (connection *connection) run(ctx context.Context) error {
	defer connection.close()
	// Closing the socket bounds the stop even while a write is stuck.
	ended := make(chan struct{})
	defer close(ended)
	defer context.AfterFunc(ctx, func() {
		select {
		case <-time.After(stopGrace):
			_ = connection.socket.Close()
		case <-ended:
		}
	})()

	connection.followWishes()
	connection.register()
	err := connection.serve(ctx)
	if err == nil {
		err = connection.quit()
	}
	connection.client.presence.leaveAll()
	if connection.inFlight != nil {
		connection.inFlight.result <- fmt.Errorf("the link dropped before the server confirmed the line: %w", err)
	}
	return err
}

// serve returns nil when the context ends.
func (connection *connection) serve(ctx context.Context) error {
	for ctx.Err() == nil {
		now := time.Now()
		wake, err := connection.watch(now)
		if err != nil {
			return err
		}
		if next, waiting := connection.sendDue(now); waiting && next.Before(wake) {
			wake = next
		}
		if connection.writeErr != nil {
			return connection.writeErr
		}
		select {
		case message, open := <-connection.incoming:
			if err := connection.receive(message, open); err != nil {
				return err
			}
		case request := <-connection.client.requests:
			select {
			case <-connection.client.wishes.changed: // its caller may have joined just before
				connection.followWishes()
			default:
			}
			connection.enqueue(request)
		case <-connection.client.wishes.changed:
			connection.followWishes()
		case <-time.After(time.Until(wake)):
		case <-ctx.Done():
		}
	}
	return nil
}

// quit waits for the line in flight, which would otherwise be said twice.
func (connection *connection) quit() error {
	if !connection.echoDue.IsZero() {
		connection.sendPing(time.Now())
	}
	for connection.inFlight != nil {
		message, open := <-connection.incoming
		if err := connection.receive(message, open); err != nil {
			return err
		}
	}
	connection.send("QUIT :Shutting down")
	return connection.writeErr
}

// watch notices a dead link, and returns when to look again.
func (connection *connection) watch(now time.Time) (time.Time, error) {
	timeout := connection.client.config.PingTimeout
	if connection.ready() && connection.ping == nil {
		if due := cmp.Or(connection.echoDue, connection.heard.Add(timeout)); now.Before(due) {
			return due, nil
		}
		connection.sendPing(now)
	}
	deadline := connection.opened.Add(answerTimeout)
	if connection.ping != nil {
		deadline = connection.ping.sent.Add(timeout)
	}
	switch {
	case now.Before(deadline):
		return deadline, nil
	case connection.bouncer.waiting, connection.ready() && connection.bouncer.present:
		return now, errCutOff
	case connection.ready():
		return now, fmt.Errorf("the server answered no PING within %v", timeout)
	case connection.login.underWay:
		return now, loginFailure("it was not confirmed within a minute")
	}
	return now, errors.New("the server sent no welcome within a minute")
}

func (connection *connection) sendPing(now time.Time) {
	connection.echoDue = time.Time{}
	connection.pings++
	connection.ping = &ping{token: fmt.Sprintf("fbihub-%d", connection.pings), sent: now, throughBouncer: connection.bouncer.present}
	if connection.ping.throughBouncer {
		connection.send("USERHOST %s", connection.client.Nick()) // which only the server can answer
	} else {
		connection.send("PING :%s", connection.ping.token)
	}
}
