package client

import (
	"fmt"
	"math/rand/v2"
	"time"
)

const (
	replyWelcome         = "001"
	errorBadNick         = "432"
	errorNickInUse       = "433"
	errorNickCollision   = "436"
	errorNickUnavailable = "437"
	errorBadPassword     = "464"
	errorBanned          = "465"

	maxNickFallbacks = 8
	safeNickLength   = 9 // every server takes a nick of this length
)

func (connection *connection) register() {
	connection.send("NICK %s", connection.nick)
	connection.send("USER fbihub 0 * :fbihub")
}

func (connection *connection) registered() bool { return !connection.welcomed.IsZero() }

func (connection *connection) onRegistration(message message) error {
	switch message.command {
	case replyWelcome:
		connection.welcomed = time.Now()
		connection.nick = message.parameter(0) // the server may have shortened it
		connection.client.config.Logger.Info("connected", "nick", connection.nick)
		connection.report()
	case errorBadNick:
		// A fallback can be too long, but a bad nick in the config must be seen.
		if connection.nickFallbacks == 0 {
			return fmt.Errorf("the server refuses the nick %s: %s", connection.nick, message.reason())
		}
		return connection.fallBack(message)
	case errorNickInUse, errorNickCollision, errorNickUnavailable:
		return connection.fallBack(message)
	case errorBadPassword, errorBanned:
		return fmt.Errorf("the server refuses the connection: %s", message.reason())
	}
	return nil
}

func (connection *connection) fallBack(refusal message) error {
	wanted := connection.client.config.Nick
	switch connection.nickFallbacks++; {
	case connection.nickFallbacks > maxNickFallbacks:
		return fmt.Errorf("the server refuses the nick %s and its fallbacks: %s", wanted, refusal.reason())
	case connection.nickFallbacks == 1:
		connection.nick = wanted + "_"
	default:
		connection.nick = fmt.Sprintf("%.*s%02d", safeNickLength-2, wanted, rand.IntN(100))
	}
	connection.send("NICK %s", connection.nick)
	return nil
}

func (connection *connection) onNick(message message) {
	if connection.isSelf(message.nick()) {
		connection.nick = message.parameter(0)
	}
}

func (connection *connection) isSelf(nick string) bool { return Fold(nick) == Fold(connection.nick) }
