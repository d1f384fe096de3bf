package client

import (
	"fmt"
	"time"
)

const (
	replySupport = "005"
	replyNames   = "353"
	replyNewHost = "396"
)

// receive takes what came from the wire. An error ends the connection.
func (connection *connection) receive(message message, open bool) error {
	if !open {
		return connection.readErr
	}
	connection.heard = time.Now()
	if err := connection.watchBouncer(message); err != nil {
		return err
	}
	switch message.command {
	case "PING":
		connection.send("PONG :%s", message.last())
	case "ERROR":
		return fmt.Errorf("the server closed the connection: %s", connection.reason(message))
	case "CAP":
		return connection.onCapability(message)
	case "NICK":
		connection.onNick(message)
	case replySupport:
		connection.onSupport(message)
	case replyNewHost:
		connection.userHostBytes = max(connection.userHostBytes, usualUserBytes+len(message.parameter(1)))
	default:
		if !connection.welcomed {
			return connection.onRegistration(message)
		}
		connection.onTraffic(message)
		if !connection.ready() {
			return connection.onNickServ(message)
		}
	}
	return nil
}

func (connection *connection) onTraffic(message message) {
	switch message.command {
	case "PONG":
		if connection.ping != nil && !connection.ping.throughBouncer && message.last() == connection.ping.token {
			connection.onPong()
		}
	case replyUserHost:
		if connection.ping != nil && connection.ping.throughBouncer {
			connection.onPong()
		}
	case "NOTICE":
		connection.onEcho(message)
	case "PRIVMSG":
		connection.onEcho(message)
		connection.onText(message)
	case "JOIN":
		connection.onJoin(message)
	case errorForwarded:
		connection.onForward(message)
	case "MODE":
		connection.forgetVoice(message.parameter(0))
	case replyChannelModes:
		connection.onChannelModes(message)
	case "PART":
		connection.onLeave(message.parameter(0), message.nick(), "removed by the server")
	case "KICK":
		connection.onLeave(message.parameter(0), message.parameter(1), "kicked: "+connection.reason(message))
	case "QUIT":
		connection.client.presence.renameMember(message.nick(), "")
		connection.onNickFreed(message.nick())
	case replyNames:
		connection.onNames(message)
	case replyWhoisUser, replyWhoisAccount:
		connection.onWhois(message)
	default:
		if message.isError() {
			connection.onJoinError(message)
			connection.onSayError(message)
		}
	}
}

// reason returns the server's words without our secrets, which it may repeat.
func (connection *connection) reason(message message) string {
	config := connection.client.config
	secrets := append(config.Login.saslChunks(), config.Login.Password, config.Password)
	for _, channel := range connection.channels {
		secrets = append(secrets, channel.key)
	}
	return message.reason(secrets...)
}
