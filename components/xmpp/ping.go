package xmpp

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	serverPingInterval = 30 * time.Second
	roomPingInterval   = time.Minute
	pingedAtOnce       = 16
)

func every(ctx context.Context, interval time.Duration, work func(context.Context)) {
	for {
		select {
		case <-time.After(interval):
			work(ctx)
		case <-ctx.Done():
			return
		}
	}
}

func (connection *connection) ping(ctx context.Context, address string) error {
	query := newStanza("iq", "get", address)
	query.Ping = &struct{}{}
	return connection.ask(ctx, query)
}

// pingServer finds a dead link. A refusal is a sign of life too.
func (connection *connection) pingServer(ctx context.Context) {
	if err := connection.ping(ctx, connection.account.Domainpart()); errors.Is(err, errNoAnswer) {
		connection.end(fmt.Errorf("pinging the server: %w", err))
	}
}

func (connection *connection) pingRooms(ctx context.Context) {
	connection.mutex.Lock()
	rooms := slices.Collect(maps.Values(connection.rooms))
	connection.mutex.Unlock()
	var pings errgroup.Group
	pings.SetLimit(pingedAtOnce)
	for _, room := range rooms {
		pings.Go(func() error { return connection.checkInside(ctx, room) })
	}
	_ = pings.Wait() // a room that has dropped the bot has its trouble by now
}

// checkInside pings the bot's own nick (XEP-0410), since a room that restarts may forget it without a word.
func (connection *connection) checkInside(ctx context.Context, room *room) error {
	connection.mutex.Lock()
	nick, stay := room.nick, room.stay
	connection.mutex.Unlock()
	if nick == "" {
		return errOutside
	}
	err := connection.ping(ctx, room.address+"/"+nick)
	refused, is := errors.AsType[*refusal](err)
	// Silence and a server out of reach tell nothing. The others come from inside the room.
	if !is || refused.is("remote-server-not-found", "remote-server-timeout", "service-unavailable", "feature-not-implemented") {
		return nil
	}
	connection.mutex.Lock()
	defer connection.mutex.Unlock()
	if room.stay == stay && room.nick == nick {
		connection.drop(room, fmt.Errorf("%w: %w", errOutside, refused))
	}
	return errOutside
}

// noteQuery takes an iq. Each request must get an answer.
func (connection *connection) noteQuery(ctx context.Context, query *stanza) {
	if query.Type != "get" && query.Type != "set" {
		connection.mutex.Lock()
		defer connection.mutex.Unlock()
		connection.answer(query.ID, query)
		return
	}
	response := newStanza("iq", "result", query.From)
	if response.ID = query.ID; query.Ping == nil {
		unavailable := element{xml.Name{Space: "urn:ietf:params:xml:ns:xmpp-stanzas", Local: "service-unavailable"}}
		response.Type, response.Error = "error", &refusal{Type: "cancel", Conditions: []element{unavailable}}
	}
	// A huge id would come back as a stanza for which the server ends the connection.
	if response.fits() {
		_ = connection.send(ctx, response) // a failure ends the connection
	}
}
