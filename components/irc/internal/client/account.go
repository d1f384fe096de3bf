package client

import (
	"context"
	"errors"
	"strings"
)

const (
	replyWhoisUser    = "311"
	replyWhoisAccount = "330"
)

// whois is what the server says about a nick.
type whois struct{ userHost, account string }

// Account returns the services account of a message's sender, or "" if there is
// none. Unless the server tags messages with it, each call asks the server, so
// it must not be made from a callback.
func (client *Client) Account(ctx context.Context, message Message) (string, error) {
	if message.accountKnown {
		return message.account, nil
	}
	nick, userHost, _ := strings.Cut(message.source, "!")
	answer := &whois{}
	switch err := client.await(ctx, &request{Speech: Speech{Target: nick, Urgent: true}, whois: answer, result: make(chan error, 1)}); {
	case errors.Is(err, ErrUnsayable): // the sender has gone
		return "", nil
	case err != nil:
		return "", err
	case answer.userHost == "":
		return "", errors.New("the server did not answer WHOIS")
	case answer.userHost != userHost: // someone else has the nick by now
		return "", nil
	}
	return answer.account, nil
}

func (connection *connection) onWhois(message message) {
	switch request := connection.inFlight; {
	case request == nil || request.whois == nil || !connection.same(message.parameter(1), request.Target):
	case message.command == replyWhoisUser:
		request.whois.userHost = message.parameter(2) + "@" + message.parameter(3)
	case len(message.parameters) > 3:
		request.whois.account = message.parameter(2)
	}
}
