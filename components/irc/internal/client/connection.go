package client

import (
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"golang.org/x/time/rate"
)

const (
	burst         = 4
	idleAfter     = time.Minute // of silence, before we ask for a sign of life
	answerTimeout = time.Minute // for the welcome, and for a PONG
	stopGrace     = 3 * time.Second
)

// connection is all that is forgotten when the link drops.
type connection struct {
	*wire
	client  *Client
	limiter *rate.Limiter

	opened, welcomed, heard time.Time

	nick          string
	nickFallbacks int
	userHostBytes int
	channels      []*channel

	pings    int
	ping     *ping    // the one that awaits its PONG
	inFlight *request // the line that this PONG will confirm
}

type ping struct {
	token string
	sent  time.Time
}

func newConnection(client *Client, socket net.Conn) *connection {
	connection := &connection{
		wire:          openWire(socket),
		client:        client,
		limiter:       rate.NewLimiter(rate.Every(client.config.Pace), burst),
		opened:        time.Now(),
		nick:          client.config.Nick,
		userHostBytes: usualUserHostBytes,
	}
	for _, name := range client.config.Channels {
		connection.channels = append(connection.channels, newChannel(name))
	}
	return connection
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

	connection.register()
	err := connection.serve(ctx)
	if err == nil {
		err = connection.quit()
	}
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
			connection.enqueue(request)
		case <-time.After(time.Until(wake)):
		case <-ctx.Done():
		}
	}
	return nil
}

// quit waits for the line in flight, which would otherwise be said twice.
func (connection *connection) quit() error {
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
	if connection.registered() && connection.ping == nil {
		if idle := connection.heard.Add(idleAfter); now.Before(idle) {
			return idle, nil
		}
		connection.sendPing(now)
	}
	asked, failure := connection.opened, "the server sent no welcome within a minute"
	if connection.ping != nil {
		asked, failure = connection.ping.sent, "the server answered no PING within a minute"
	}
	if deadline := asked.Add(answerTimeout); now.Before(deadline) {
		return deadline, nil
	}
	return now, errors.New(failure)
}

func (connection *connection) sendPing(now time.Time) {
	connection.pings++
	connection.ping = &ping{token: fmt.Sprintf("fbihub-%d", connection.pings), sent: now}
	connection.send("PING :%s", connection.ping.token)
}

// sendDue sends a JOIN or a line if the pace allows. It returns when to call
// it again, or false if only a message or a request can give it work.
func (connection *connection) sendDue(now time.Time) (time.Time, bool) {
	if !connection.registered() {
		return now, false
	}
	channel, line := connection.nextJoin(), connection.nextLine()
	joinDue := channel != nil && !channel.joinAt.After(now)
	if !joinDue && line == nil {
		if channel == nil {
			return now, false
		}
		return channel.joinAt, true
	}
	turn := connection.limiter.ReserveN(now, 1)
	if delay := turn.DelayFrom(now); delay > 0 {
		turn.CancelAt(now)
		return now.Add(delay), true
	}
	if joinDue {
		connection.join(channel, now)
	} else {
		connection.say(line, now)
	}
	return now, true
}

// receive takes what came from the wire. An error ends the connection.
func (connection *connection) receive(message message, open bool) error {
	if !open {
		return connection.readErr
	}
	connection.heard = time.Now()
	switch {
	case message.command == "PING":
		connection.send("PONG :%s", message.last())
	case message.command == "ERROR":
		return fmt.Errorf("the server closed the connection: %s", message.reason())
	case !connection.registered():
		return connection.onRegistration(message)
	case message.command == "PONG":
		if connection.ping != nil && message.last() == connection.ping.token {
			connection.ping = nil
			connection.confirm()
		}
	case message.command == "NICK":
		connection.onNick(message)
	case message.command == "JOIN":
		connection.onJoin(message)
	case message.command == "PART":
		connection.onLeave(message.parameter(0), message.nick(), "removed by the server")
	case message.command == "KICK":
		connection.onLeave(message.parameter(0), message.parameter(1), "kicked: "+message.reason())
	case message.isError():
		connection.onJoinError(message)
		connection.onSayError(message)
	}
	return nil
}
