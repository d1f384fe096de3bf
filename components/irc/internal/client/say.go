package client

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"
)

const (
	// A server can change our host without telling us, so there is always
	// room for the longest "!user@host" in common use.
	usualUserHostBytes = 1 + 12 + 1 + 64
	maxQueued          = 4096
)

// ErrUnsayable marks a failure of [Client.Say] that no further try will cure.
var ErrUnsayable = errors.New("cannot be said")

// Line gives the text of one message in at most room bytes. It is called just
// before sending, since the room depends on the nick and host of that moment.
type Line func(room int) string

// request is one line on its way.
type request struct {
	target string
	line   Line
	// The connection claims a request to send it, its caller to withdraw it.
	claimed atomic.Bool
	refusal string
	result  chan error
}

// Say sends lines to a nick or to one of the client's channels, and returns how
// many of them the server confirmed. While the network is down or the channel
// is not joined, it waits, for as long as the context lasts. It fails if the
// server refuses a line, or the link drops with one unconfirmed. Calls that
// overlap take turns, line by line.
func (client *Client) Say(ctx context.Context, target string, lines []Line) (int, error) {
	for said, line := range lines {
		if err := client.await(ctx, &request{target: target, line: line, result: make(chan error, 1)}); err != nil {
			return said, err
		}
	}
	return len(lines), nil
}

func (client *Client) await(ctx context.Context, request *request) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	select {
	case client.requests <- request:
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case err := <-request.result:
		return err
	case <-ctx.Done():
		if request.claimed.CompareAndSwap(false, true) {
			return ctx.Err()
		}
		// It has left, and the caller must learn whether it arrived.
		return <-request.result
	}
}

func (connection *connection) enqueue(next *request) {
	client := connection.client
	client.queue = slices.DeleteFunc(client.queue, func(queued *request) bool { return queued.claimed.Load() })
	switch {
	case connection.findChannel(next.target) == nil && CheckNick(next.target) != nil:
		next.result <- fmt.Errorf("%w: %q is neither a nick nor one of our channels", ErrUnsayable, next.target)
	case len(client.queue) >= maxQueued:
		next.result <- errors.New("too many lines are waiting")
	default:
		client.queue = append(client.queue, next)
	}
}

// nextLine returns the oldest request that can go out. One line is unconfirmed
// at a time: a refusal then names its line, and a server that lags slows us
// down instead of throwing us off for flooding.
func (connection *connection) nextLine() *request {
	if connection.ping != nil {
		return nil
	}
	for _, request := range connection.client.queue {
		if channel := connection.findChannel(request.target); !request.claimed.Load() && (channel == nil || channel.inside()) {
			return request
		}
	}
	return nil
}

// say follows the line with a PING. Servers work in order, so the PONG proves
// that the line was handled, and comes after any refusal.
func (connection *connection) say(request *request, now time.Time) {
	if !request.claimed.CompareAndSwap(false, true) {
		return
	}
	command := "PRIVMSG " + request.target + " :"
	room := lineBytes - len(":"+connection.nick+" "+command+"\r\n") - connection.userHostBytes
	switch text := request.line(max(room, 0)); {
	case text == "" || len(text) > room:
		request.result <- fmt.Errorf("%w: the line has %d bytes, and there is room for 1 to %d", ErrUnsayable, len(text), room)
	case strings.ContainsAny(text, "\r\n\x00\x01"):
		request.result <- fmt.Errorf("%w: the line holds CR, LF, NUL or a CTCP marker", ErrUnsayable)
	default:
		connection.inFlight = request
		connection.send("%s%s", command, text)
		connection.sendPing(now)
	}
}

func (connection *connection) onSayError(message message) {
	if request := connection.inFlight; request != nil && Fold(message.parameter(1)) == Fold(request.target) {
		request.refusal = "the server refused a line: " + message.reason()
	}
}

// confirm settles the line in flight, if there is one.
func (connection *connection) confirm() {
	request := connection.inFlight
	if request == nil {
		return
	}
	connection.inFlight = nil
	if channel := connection.findChannel(request.target); channel != nil && channel.inside() {
		connection.setTrouble(channel, request.refusal)
	}
	if request.refusal != "" {
		request.result <- errors.New(request.refusal)
		return
	}
	request.result <- nil
}
