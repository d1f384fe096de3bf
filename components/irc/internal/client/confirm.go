package client

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

const echoPatience = 3 * time.Second

// These refuse a line without naming its target: no recipient, no text, too long, not registered, not logged in.
var targetlessRefusals = []string{"411", "412", "417", "451", "486"}

// echoes reports whether the server sends back each line that it passes on.
func (connection *connection) echoes() bool {
	return connection.capabilities["echo-message"] && !connection.bouncer.present
}

// askForConfirmation follows the line in flight with a PING. Servers work in
// order, so the PONG proves that the line was handled, and comes after any refusal.
//
// A PING counts against flood limits as much as a line does, so an echo is
// given its chance first. Only in a channel: a private echo may come out of order.
func (connection *connection) askForConfirmation(now time.Time) {
	if connection.echoes() && connection.findChannel(connection.inFlight.Target) != nil {
		connection.inFlight.needsEcho, connection.echoDue = true, now.Add(echoPatience)
	} else {
		connection.sendPing(now)
	}
}

func (connection *connection) onEcho(message message) {
	request := connection.inFlight
	if request != nil && request.needsEcho && connection.isSelf(message.nick()) && connection.same(message.parameter(0), request.Target) {
		request.needsEcho, connection.echoDue = false, time.Time{}
		connection.confirm()
	}
}

func (connection *connection) onPong() {
	if connection.ping.onAnswer != nil {
		connection.ping.onAnswer()
	}
	connection.ping = nil
	connection.confirm()
}

func (connection *connection) onSayError(message message) {
	const errorNoSuchNick = "401"
	if request := connection.inFlight; request != nil && request.refusal == "" && connection.refuses(message, request) {
		request.refusal = "the server refused a line: " + connection.reason(message)
		request.targetGone = message.command == errorNoSuchNick && connection.findChannel(request.Target) == nil
	}
}

// refuses reports whether an error is about the request. One that is taken for it by mistake has a line said twice.
func (connection *connection) refuses(message message, request *request) bool {
	switch subject := message.parameter(1); {
	case request.whois != nil: // servers add details of their own from 600 on
		return message.command < "600" && connection.same(subject, request.Target)
	case message.command == "FAIL":
		return message.parameter(0) == request.verb()
	default:
		return connection.same(subject, request.Target) || subject == request.verb() ||
			len(message.parameters) <= 2 && slices.Contains(targetlessRefusals, message.command)
	}
}

// confirm settles the line in flight, if there is one.
func (connection *connection) confirm() {
	request := connection.inFlight
	if request == nil {
		return
	}
	connection.inFlight = nil
	switch channel := connection.findChannel(request.Target); {
	case request.refusal != "" || channel == nil:
	case request.needsEcho:
		request.refusal = "the server dropped a line without a word, as it does a NOTICE in a moderated channel"
	case request.Notice && !channel.inside():
		request.refusal = "out of the channel before the server confirmed the line"
	}
	connection.settle(request)
}

func (connection *connection) settle(request *request) {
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
