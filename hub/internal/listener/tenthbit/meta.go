package tenthbit

import (
	"cmp"
	"encoding/json"
	"maps"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/chat"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
)

// The types of what has metadata.
const (
	typeServer = "server"
	typeClient = "client"
	typeTopic  = "topic"
)

// describe has the fields of the spec. Clients read flat ones, which go beside them.
func describe(kind, target string, data map[string]string) extras {
	return extras{}.with("type", kind).with("target", target).with("data", data)
}

func describeTopic(room chat.Room, present []chat.User) extras {
	data, users := map[string]string{"name": room.Name}, []string{}
	maps.Copy(data, room.Meta)
	for _, user := range present {
		users = append(users, user.Name)
	}
	return describe(typeTopic, room.ID, data).with("id", room.ID).with("name", room.Name).with("channel", room.Channel).with("users", users)
}

func describeUser(user chat.User) extras {
	return describe(typeClient, user.Name, map[string]string{"name": user.DisplayName}).with("user", user.Name)
}

func (connection *connection) sendMeta(room string, ex extras) {
	connection.send(connection.listener.newPacket("meta", connection.listener.source(), room, ex))
}

// localName takes the name of this server, or of another hub of its cluster, off a user's.
func (listener *Listener) localName(name string) string {
	if at := strings.LastIndexByte(name, '@'); at > 0 && (listener.isNamed(name[at+1:]) || listener.chat.IsOtherHub(name[at+1:])) {
		return name[:at]
	}
	return name
}

func (listener *Listener) isNamed(server string) bool {
	return names.Fold(server) == names.Fold(listener.name)
}

func (connection *connection) getMeta(request *request) error {
	listener, target := connection.listener, request.text("target")
	switch cmp.Or(request.text("type"), typeTopic) {
	case typeServer:
		if target != "" && !listener.isNamed(strings.TrimPrefix(target, "@")) {
			return router.Errorf(router.NotFound, "this server is %s", listener.name)
		}
		connection.sendMeta("", describe(typeServer, listener.source(), map[string]string{"name": listener.name, "software": listener.software}))
	case typeClient, "user":
		user, found := listener.chat.FindUser(listener.localName(cmp.Or(target, connection.client.User().Name)))
		if !found {
			return router.Errorf(router.NotFound, "nobody of that name is connected")
		}
		connection.sendMeta("", describeUser(user))
	case typeTopic, "room":
		room, err := connection.resolve(cmp.Or(request.room, target))
		if err != nil {
			return err
		}
		users, err := connection.client.Users(room.Channel)
		if err != nil && !hasCode(err, chat.NotPresent) {
			return err
		}
		connection.sendMeta(room.ID, describeTopic(room, users))
	default:
		return router.Errorf(router.BadRequest, "ex.type is server, client or topic")
	}
	return nil
}

func (connection *connection) setMeta(request *request) error {
	var data map[string]string
	if cmp.Or(request.text("type"), typeTopic) != typeTopic || json.Unmarshal(request.values["data"], &data) != nil || len(data) == 0 {
		return router.Errorf(router.BadRequest, "meta changes a topic, by an object of strings in ex.data")
	}
	room, err := connection.resolve(cmp.Or(request.room, request.text("target")))
	if err != nil {
		return err
	}
	return connection.client.SetMeta(room.Channel, data, func(event *chat.Event) {
		connection.send(eventPacket("meta", event, describeTopic(event.Room, event.Present).acked()))
	})
}

func (connection *connection) find(request *request) error {
	listener, kind, name := connection.listener, cmp.Or(request.text("type"), typeTopic), request.text("name")
	results := []map[string]string{}
	switch kind {
	case typeTopic, "room":
		for _, room := range connection.client.Find(cmp.Or(name, "*")) {
			results = append(results, map[string]string{"id": room.ID, "name": room.Name, "channel": room.Channel})
		}
	case typeClient, "user":
		if user, found := listener.chat.FindUser(listener.localName(name)); found {
			results = append(results, map[string]string{"id": user.Name, "name": user.DisplayName})
		}
	default:
		return router.Errorf(router.BadRequest, "ex.type is client or topic")
	}
	connection.send(listener.newPacket("find", listener.source(), "", extras{}.with("type", kind).with("name", name).with("results", results).acked()))
	return nil
}
