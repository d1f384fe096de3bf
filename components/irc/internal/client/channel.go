package client

import (
	"time"

	"github.com/cenkalti/backoff/v5"
)

// channel is one that the client wants to be in.
type channel struct {
	name, folded string
	joined       time.Time // zero while outside
	joinAt       time.Time // the next attempt
	delays       *backoff.ExponentialBackOff
	trouble      string // why it cannot speak there
}

func newChannel(name string) *channel {
	return &channel{name: name, folded: Fold(name), trouble: "joining", delays: newBackOff(2*time.Second, 5*time.Minute)}
}

func (channel *channel) inside() bool { return !channel.joined.IsZero() }

func (connection *connection) findChannel(name string) *channel {
	folded := Fold(name)
	for _, channel := range connection.channels {
		if channel.folded == folded {
			return channel
		}
	}
	return nil
}

// nextJoin returns the channel whose attempt comes first, or nil if all are joined.
func (connection *connection) nextJoin() (next *channel) {
	for _, channel := range connection.channels {
		if !channel.inside() && (next == nil || channel.joinAt.Before(next.joinAt)) {
			next = channel
		}
	}
	return next
}

// join plans the next attempt at once, since a server may refuse in silence.
func (connection *connection) join(channel *channel, now time.Time) {
	channel.joinAt = now.Add(channel.delays.NextBackOff())
	connection.send("JOIN %s", channel.name)
}

func (connection *connection) onJoin(message message) {
	channel := connection.findChannel(message.parameter(0))
	if channel == nil || !connection.isSelf(message.nick()) {
		return
	}
	channel.joined = time.Now()
	connection.userHostBytes = max(connection.userHostBytes, len(message.source)-len(message.nick()))
	connection.client.config.Logger.Info("joined", "channel", channel.name)
	connection.setTrouble(channel, "")
}

func (connection *connection) onJoinError(message message) {
	if channel := connection.findChannel(message.parameter(1)); channel != nil && !channel.inside() {
		connection.setTrouble(channel, "cannot join: "+message.reason())
	}
}

func (connection *connection) onLeave(name, nick, why string) {
	channel := connection.findChannel(name)
	if channel == nil || !channel.inside() || !connection.isSelf(nick) {
		return
	}
	if time.Since(channel.joined) >= stableAfter {
		channel.delays.Reset()
		channel.joinAt = time.Now().Add(channel.delays.NextBackOff())
	}
	channel.joined = time.Time{}
	connection.setTrouble(channel, why)
}

func (connection *connection) setTrouble(channel *channel, trouble string) {
	if trouble == channel.trouble {
		return
	}
	if channel.trouble = trouble; trouble != "" {
		connection.client.config.Logger.Warn("shut out of a channel", "channel", channel.name, "reason", trouble)
	}
	connection.report()
}
