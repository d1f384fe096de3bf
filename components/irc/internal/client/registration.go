package client

import (
	"fmt"
	"strings"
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
)

// register opens with CAP, which a server that lacks it passes over.
func (connection *connection) register() {
	config := connection.client.config
	connection.send("CAP LS 302")
	if config.Password != "" {
		connection.send("PASS :%s", config.Password)
	}
	connection.send("NICK %s", config.Nick)
	connection.send("USER %s 0 * :%s", config.User, config.RealName)
}

// ready reports whether the client may join and speak.
func (connection *connection) ready() bool { return !connection.readySince.IsZero() }

func (connection *connection) becomeReady() {
	connection.readySince = time.Now()
	connection.client.config.Logger.Info("connected", "nick", connection.client.Nick(), "logged_in", connection.login.done)
	connection.report()
}

func (connection *connection) onRegistration(message message) error {
	switch message.command {
	case replyWelcome:
		if connection.awaitServer(message) {
			return nil
		}
		return connection.onWelcome(message.source, message.parameter(0))
	case errorBadNick:
		// A fallback can be too long, but a bad nick in the config must be seen.
		if connection.nick.fallbacks == 0 {
			return fmt.Errorf("the server refuses the nick %s: %s", connection.nick.wanted, connection.reason(message))
		}
		return connection.fallBack(message)
	case errorNickInUse, errorNickCollision, errorNickUnavailable:
		return connection.fallBack(message)
	case errorBadPassword, errorBanned:
		return fmt.Errorf("the server refuses the connection: %s", connection.reason(message))
	}
	return connection.onSASL(message)
}

func (connection *connection) onWelcome(server, nick string) error {
	connection.welcomed = true
	if connection.nick.fallbacks == 0 && strings.HasPrefix(connection.nick.wanted, nick) {
		connection.nick.wanted = nick // the server may have shortened it
	}
	connection.setNick(nick)
	switch login := connection.client.config.Login; {
	case login.usesSASL() && !connection.login.done:
		return errNoSASL
	case login.Method == NickServ:
		connection.identify(wantsPasswordFirst(server))
	default:
		connection.becomeReady()
	}
	return nil
}
