package client

import (
	"strings"
	"time"

	"github.com/fbihub/fbihub/internal/backoff"
)

// channel is one that the client wants to be in.
type channel struct {
	wish         *wish
	name, folded string
	key          string
	revision     int       // of the wish, when it was last followed
	asked        bool      // whether a JOIN has left
	joined       time.Time // zero while outside
	joinAt       time.Time // the next attempt
	delays       *backoff.Delays
	trouble      string // why it cannot speak there
	voice        voice
}

func newChannel(wish *wish) *channel {
	return &channel{wish: wish, name: wish.name, delays: backoff.New(2*time.Second, 5*time.Minute, backoff.Wide)}
}

func (channel *channel) inside() bool { return !channel.joined.IsZero() }

func (connection *connection) findChannel(name string) *channel {
	folded := connection.client.Fold(name)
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
	channel.asked = true
	connection.send("JOIN %s", strings.TrimSpace(channel.name+" "+channel.key))
}

func (connection *connection) onJoin(message message) {
	channel := connection.findChannel(message.parameter(0))
	if channel == nil {
		connection.leaveForwarded(message)
		return
	}
	if connection.isSelf(message.nick()) && !channel.inside() {
		channel.joined, channel.asked, channel.voice = time.Now(), true, voice{changed: true}
		if connection.ping != nil {
			// The server is alive, and still working through the joins that came before.
			connection.ping.sent = channel.joined
		}
		connection.userHostBytes = max(connection.userHostBytes, len(message.source)-len(message.nick()))
		connection.client.presence.enter(channel.name)
		connection.client.config.Logger.Info("joined", "channel", channel.name)
		connection.setTrouble(channel, "")
	}
	connection.client.presence.addMembers(channel.name, message.nick())
}

func (connection *connection) onJoinError(message message) {
	if channel := connection.findChannel(message.parameter(1)); channel != nil && !channel.inside() {
		connection.setTrouble(channel, "cannot join: "+connection.reason(message))
	}
}

func (connection *connection) onLeave(name, nick, why string) {
	connection.client.presence.removeMember(name, nick)
	channel := connection.findChannel(name)
	if channel == nil || !channel.inside() || !connection.isSelf(nick) {
		return
	}
	if time.Since(channel.joined) >= stableAfter {
		channel.delays.Reset()
		channel.joinAt = time.Now().Add(channel.delays.NextBackOff())
	}
	channel.joined = time.Time{}
	connection.client.presence.leave(name)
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
