package fbi

import (
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/rawjson"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/settings"
)

var errDisconnect = errors.New("the client asked to disconnect")

// request is any packet but a publish. These are rare, so they take the plain way.
type request struct {
	action string
	keys   map[string]json.RawMessage
}

var actions = map[string]func(*connection, request) error{
	"auth":          (*connection).auth,
	"subscribe":     (*connection).subscribe,
	"unsubscribe":   (*connection).unsubscribe,
	"subscriptions": (*connection).subscriptions,
	"channels":      (*connection).channels,
	"components":    (*connection).components,
	"ping":          (*connection).ping,
	"disconnect":    func(*connection, request) error { return errDisconnect },
}

func (connection *connection) act(packet packet) error {
	request := request{action: string(packet.action), keys: map[string]json.RawMessage{}}
	action, known := actions[request.action]
	if !known {
		hint := settings.Suggest(request.action[:min(len(request.action), 32)], append(slices.Sorted(maps.Keys(actions)), "publish"))
		return router.Errorf(router.BadRequest, "unknown action %.32q%s", request.action, hint)
	}
	if len(packet.extra) > 0 {
		// These members were checked when the packet was parsed.
		_ = rawjson.Members(slices.Concat([]byte("{"), packet.extra[1:], []byte("}")), func(name, _, value []byte) {
			request.keys[string(name)] = value
		})
	}
	return action(connection, request)
}

// take decodes a key and removes it. It reports whether the key was there and of the right type.
func (request request) take(key string, target any) bool {
	value := request.keys[key]
	delete(request.keys, key)
	return string(value) != "null" && json.Unmarshal(value, target) == nil
}

// echo starts an answer that repeats the keys which the action did not take, so a client can tag its requests.
func (request request) echo(action, origin string, replaced ...string) line {
	line := newLine(action, origin)
	for _, key := range slices.Sorted(maps.Keys(request.keys)) {
		if !strings.EqualFold(key, "secret") && !slices.Contains(replaced, key) {
			line = line.withRaw(key, request.keys[key])
		}
	}
	return line
}

func (connection *connection) answer(request request, key string, value any) {
	connection.send(request.echo(request.action, connection.session.Name(), key).with(key, value))
}

func (connection *connection) auth(request request) error {
	var user, secret string
	if !request.take("user", &user) || !request.take("secret", &secret) {
		return router.Errorf(router.BadRequest, "auth needs user and secret, as strings")
	}
	if err := connection.session.Login(user, secret); err != nil {
		return err
	}
	connection.answer(request, "user", user)
	return nil
}

func (connection *connection) unsubscribe(request request) error {
	channels, err := request.channelList()
	if err != nil {
		return err
	}
	for _, channel := range channels {
		if err := router.CheckChannel(channel); err != nil {
			return err
		}
	}
	connection.session.Unsubscribe(channels, func(removed []string) { connection.answer(request, "channels", removed) })
	return nil
}

func (request request) channelList() (channels []string, err error) {
	if !request.take("channels", &channels) {
		return nil, router.Errorf(router.BadRequest, `%s needs channels, a list of names such as ["#commits"]`, request.action)
	}
	return channels, nil
}

func (connection *connection) subscriptions(request request) error {
	connection.answer(request, "channels", connection.session.Subscriptions())
	return nil
}

func (connection *connection) channels(request request) error {
	connection.answer(request, "channels", connection.session.Channels())
	return nil
}

func (connection *connection) components(request request) error {
	components, err := connection.session.Components()
	if err == nil {
		connection.answer(request, "components", components)
	}
	return err
}

func (connection *connection) ping(request request) error {
	connection.send(request.echo("pong", connection.router.Origin()))
	return nil
}
