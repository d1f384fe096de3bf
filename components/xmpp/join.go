package xmpp

import (
	"context"
	"errors"
	"fmt"
	"strings"
)

const nicksTried = 4

var errNoRoom = errors.New("the room does not exist, and the bot makes none")

var joinRefusals = map[string]string{
	"not-authorized":        "the room's password is missing or wrong; set key",
	"forbidden":             "the bot is banned",
	"registration-required": "the room is for members only, and the bot is none",
	"conflict":              "the bot's nicks are all taken",
	"gone":                  "the room was destroyed",
}

func (service *service) Join(ctx context.Context, channel, key string) error {
	return service.use(func(connection *connection) error {
		connection.mutex.Lock()
		address := canonical(channel)
		if connection.rooms[address] == nil {
			connection.rooms[address] = &room{channel: channel, address: address}
		}
		room := connection.rooms[address]
		inside := room.nick != ""
		connection.mutex.Unlock()
		var err error
		if !inside {
			err = connection.enter(ctx, room, key)
		}
		if refused, is := errors.AsType[*refusal](err); is && joinRefusals[refused.condition()] != "" {
			err = fmt.Errorf("%s: %w", joinRefusals[refused.condition()], err)
		}
		connection.mutex.Lock()
		defer connection.mutex.Unlock()
		if err == nil {
			err = room.obstacle()
		}
		// The outcome tells more than the trouble that led here.
		connection.link.Trouble(channel, nil)
		return err
	})
}

func (connection *connection) enter(ctx context.Context, room *room, key string) error {
	// To enter a missing room is to make it: an empty one, where lines are lost, and open to all.
	query := newStanza("iq", "get", room.address)
	query.Info = &struct{}{}
	err := connection.ask(ctx, query)
	if refused, is := errors.AsType[*refusal](err); is && refused.is("item-not-found") {
		return errNoRoom
	} else if !is && err != nil {
		return err
	}
	for taken := range nicksTried {
		connection.mutex.Lock()
		room.occupants = map[string]string{}
		connection.mutex.Unlock()
		presence := newStanza("presence", "", room.address+"/"+connection.Nick+strings.Repeat("_", taken))
		presence.Entry = &entry{Password: key}
		err = connection.ask(ctx, presence)
		if refused, is := errors.AsType[*refusal](err); !is || !refused.is("conflict") {
			break
		}
	}
	return err
}

func (service *service) Part(ctx context.Context, channel string) error {
	connection := service.current.Load()
	if connection == nil {
		return nil
	}
	address, nick := canonical(channel), service.Nick
	connection.mutex.Lock()
	if room := connection.rooms[address]; room != nil && room.nick != "" {
		nick, room.nick = room.nick, ""
	}
	delete(connection.rooms, address)
	connection.mutex.Unlock()
	return connection.send(ctx, newStanza("presence", "unavailable", address+"/"+nick))
}
