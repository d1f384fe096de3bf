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
	usualUserHostBytes = usualUserBytes + 64
	usualUserBytes     = 1 + 12 + 1
	maxQueued          = 4096
)

// ErrUnsayable marks a failure of [Client.Say] that no further try will cure.
var ErrUnsayable = errors.New("cannot be said")

// Line gives the text of one message in at most room bytes. It is called just
// before sending, since the room depends on the nick and host of that moment.
type Line func(room int) string

// Speech says where lines go, and how.
type Speech struct {
	Target string // a nick, or one of the client's channels
	Notice bool
	Urgent bool // it goes before all other lines that wait, and before joins
}

func (speech Speech) verb() string {
	if speech.Notice {
		return "NOTICE"
	}
	return "PRIVMSG"
}

// request is one line, or one question, on its way.
type request struct {
	Speech
	line  Line
	whois *whois // in place of a line
	// The connection claims a request to send it, its caller to withdraw it.
	claimed    atomic.Bool
	needsEcho  bool
	refusal    string
	targetGone bool
	result     chan error
}

// Say sends lines to a nick or to one of the client's channels, and returns how
// many of them the server confirmed. While the network is down or the channel
// is not joined, it waits, for as long as the context lasts. It fails if the
// server refuses a line, or the link drops with one unconfirmed. Calls that
// overlap take turns, line by line.
func (client *Client) Say(ctx context.Context, speech Speech, lines []Line) (int, error) {
	for said, line := range lines {
		if err := client.await(ctx, &request{Speech: speech, line: line, result: make(chan error, 1)}); err != nil {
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
	if len(client.queue) >= maxQueued {
		next.result <- errors.New("too many lines are waiting")
	} else if !connection.rejectStray(next) {
		client.queue = append(client.queue, next)
	}
}

// rejectStray fails a request that has nowhere to go, and reports whether it is one.
func (connection *connection) rejectStray(request *request) bool {
	if connection.findChannel(request.Target) != nil || connection.client.dialect().couldBeNick(request.Target) {
		return false
	}
	if request.claimed.CompareAndSwap(false, true) {
		request.result <- fmt.Errorf("%w: %q is neither a nick nor one of our channels", ErrUnsayable, request.Target)
	}
	return true
}

// nextRequest returns the oldest of the most urgent requests that can go out.
func (connection *connection) nextRequest() (next *request) {
	for _, request := range connection.client.queue {
		if request.claimed.Load() || next != nil && !request.Urgent {
			continue
		}
		if channel := connection.findChannel(request.Target); channel == nil || channel.inside() {
			if next = request; request.Urgent {
				break
			}
		}
	}
	return next
}

func (connection *connection) say(request *request, now time.Time) {
	blind := connection.blindChannel(request)
	if blind != nil && !blind.voice.known {
		connection.askAboutVoice(blind, now)
		return
	}
	if !request.claimed.CompareAndSwap(false, true) {
		return
	}
	if blind != nil && blind.voice.moderated && !blind.voice.ranked {
		request.refusal = "the channel is moderated, and the bot has no voice"
		connection.settle(request)
		return
	}
	if request.whois != nil {
		connection.inFlight = request
		connection.send("WHOIS %s", request.Target)
		connection.sendPing(now)
		return
	}
	command := request.verb() + " " + request.Target + " :"
	// The nick that we are after may be ours by the time that the line is relayed.
	nickBytes := max(len(connection.client.Nick()), len(connection.nick.wanted))
	room := lineBytes - len(": "+command+"\r\n") - nickBytes - connection.userHostBytes
	switch text := request.line(max(room, 0)); {
	case text == "" || len(text) > room:
		request.result <- fmt.Errorf("%w: the line has %d bytes, and there is room for 1 to %d", ErrUnsayable, len(text), room)
	case strings.ContainsAny(text, "\r\n\x00\x01"):
		request.result <- fmt.Errorf("%w: the line holds CR, LF, NUL or a CTCP marker", ErrUnsayable)
	default:
		connection.inFlight = request
		connection.send("%s%s", command, text)
		connection.askForConfirmation(now)
	}
}
