package client

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/fbihub/fbihub/internal/backoff"
)

const (
	maxNickFallbacks = 8
	safeNickLength   = 9 // every server takes a nick of this length
)

type nickState struct {
	wanted    string
	fallbacks int
	regainAt  time.Time // zero while the wanted nick is ours
	// The delays never start afresh, or services that keep renaming us would be raced.
	delays *backoff.Delays
}

func newNickState(wanted string) nickState {
	return nickState{wanted: wanted, delays: backoff.New(15*time.Second, 2*time.Minute, backoff.Wide)}
}

func (connection *connection) fallBack(refusal message) error {
	nick := &connection.nick
	switch nick.fallbacks++; {
	case nick.fallbacks > maxNickFallbacks:
		return fmt.Errorf("the server refuses the nick %s and its fallbacks: %s", nick.wanted, connection.reason(refusal))
	case nick.fallbacks == 1:
		connection.send("NICK %s_", nick.wanted)
	default:
		connection.send("NICK %.*s%02d", safeNickLength-2, nick.wanted, rand.IntN(100))
	}
	return nil
}

func (connection *connection) setNick(nick string) {
	connection.client.presence.setNick(nick)
	connection.nick.regainAt = time.Time{}
	if !connection.same(nick, connection.nick.wanted) {
		connection.nick.regainAt = time.Now().Add(connection.nick.delays.NextBackOff())
	}
}

// regain plans the next attempt at once; success calls it off.
func (connection *connection) regain(now time.Time) {
	connection.nick.regainAt = now.Add(connection.nick.delays.NextBackOff())
	connection.send("NICK %s", connection.nick.wanted)
}

func (connection *connection) onNick(message message) {
	from, to := message.nick(), message.parameter(0)
	connection.client.presence.renameMember(from, to)
	if connection.isSelf(from) {
		connection.setNick(to)
		connection.client.config.Logger.Info("the nick changed", "nick", to)
	} else if !connection.same(from, to) {
		connection.onNickFreed(from)
	}
}

func (connection *connection) onNickFreed(nick string) {
	if !connection.nick.regainAt.IsZero() && connection.same(nick, connection.nick.wanted) {
		connection.nick.regainAt = time.Now()
	}
}

func (connection *connection) isSelf(nick string) bool {
	return connection.same(nick, connection.client.Nick())
}
