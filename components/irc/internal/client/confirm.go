package client

import (
	"errors"
	"fmt"
	"time"
)

const echoPatience = 3 * time.Second

// askForConfirmation follows the line in flight with a PING. Servers work in
// order, so the PONG proves that the line was handled, and comes after any refusal.
//
// A PING counts against flood limits as much as a line does, so an echo is
// given its chance first. Only in a channel: a private echo may come out of order.
func (connection *connection) askForConfirmation(now time.Time) {
	if connection.capabilities["echo-message"] && connection.findChannel(connection.inFlight.Target) != nil {
		connection.echoDue = now.Add(echoPatience)
	} else {
		connection.sendPing(now)
	}
}

func (connection *connection) onEcho(message message) {
	if !connection.echoDue.IsZero() && connection.isSelf(message.nick()) && connection.same(message.parameter(0), connection.inFlight.Target) {
		connection.echoDue = time.Time{}
		connection.confirm()
	}
}

func (connection *connection) onSayError(message message) {
	const errorNoSuchNick = "401"
	if request := connection.inFlight; request != nil && connection.same(message.parameter(1), request.Target) {
		request.refusal = "the server refused a line: " + connection.reason(message)
		request.targetGone = message.command == errorNoSuchNick && connection.findChannel(request.Target) == nil
	}
}

// confirm settles the line in flight, if there is one.
func (connection *connection) confirm() {
	request := connection.inFlight
	if request == nil {
		return
	}
	connection.inFlight = nil
	if channel := connection.findChannel(request.Target); channel != nil && channel.inside() {
		connection.setTrouble(channel, request.refusal)
	}
	switch {
	case request.targetGone:
		request.result <- fmt.Errorf("%w: %s", ErrUnsayable, request.refusal)
	case request.refusal != "":
		request.result <- errors.New(request.refusal)
	default:
		request.result <- nil
	}
}
