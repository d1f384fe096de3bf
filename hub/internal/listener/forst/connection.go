package forst

import (
	"context"
	"errors"
	"sync"

	"github.com/fbihub/fbihub/hub/internal/chat"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/transport"
)

// connection is the model's peer and the transport's handler for one client.
type connection struct {
	router  *router.Router
	outbox  *transport.Outbox
	client  *chat.Client
	promise chat.Promise // the session of its cookie
	roaming bool
	inTime  func() bool // lifts the deadline of the auth phase
	// spellings maps the id of an entered room to the client's name for it, by which it will sort events.
	spellings sync.Map
}

type action func(*connection, *command) error

var authPhase = map[string]action{
	"auth-anon":       (*connection).authAnonymous,
	"auth-cookie":     (*connection).authCookie,
	"auth-session-id": (*connection).authSession,
}

var roamPhase = map[string]action{
	"login":              (*connection).login,
	"logout":             (*connection).logout,
	"display-name":       (*connection).displayName,
	"enter":              (*connection).enter,
	"exit":               (*connection).exit,
	"local-display-name": (*connection).localDisplayName,
	"send":               (*connection).send,
	"edit":               (*connection).edit,
	"delete":             (*connection).delete,
	"get-users":          (*connection).getUsers,
	"get-message":        (*connection).getMessage,
	"get-threads":        (*connection).getThreads,
	"get-events":         (*connection).getEvents,
}

func (connection *connection) serve(ctx context.Context, model *chat.Chat, link transport.Connection) {
	connection.outbox.Open(connection.router, "forst", goodbyeFor)
	stop := transport.OnShutdown(ctx, link)
	defer stop()
	defer link.Close()

	client, err := model.Connect(connection, "forst", link.Address())
	if err == nil {
		defer client.Close()
		connection.client, connection.inTime = client, connection.outbox.LoginDeadline()
		defer connection.inTime()
		err = link.Receive(connection)
	}
	if reason, ok := errors.AsType[*router.Error](err); ok {
		connection.outbox.End(goodbyeFor(reason), false)
	} else if ctx.Err() != nil {
		connection.Goodbye("shutdown")
	}
}

func (connection *connection) PacketLimit() int { return connection.client.PacketLimit() }

func (*connection) Idle() {}

func (connection *connection) Packet(packet []byte) error {
	if !connection.client.Admit() {
		return router.Fatalf("spam", "commands came too fast")
	}
	command, err := parse(packet)
	if err != nil {
		return err
	}
	phase, actions := "auth", authPhase
	if connection.roaming {
		phase, actions = "roam", roamPhase
	}
	act := actions[command.name]
	if act == nil {
		return violation("%.64q is not a command of the %s phase", command.name, phase)
	}
	if err := act(connection, command); err != nil {
		return connection.refuse(command, router.AsError(err))
	}
	return nil
}

// refuse answers a command that failed, or returns why the connection must end.
func (connection *connection) refuse(command *command, refusal *router.Error) error {
	data := object{"result": "rejected", "reason": refusal.Message}
	switch revises := command.name == "edit" || command.name == "delete"; {
	case refusal.Fatal || !connection.roaming:
		return refusal
	case command.name == "enter":
		data["present"] = []user{}
	case refusal.Code == chat.NotPresent:
		data = object{"result": "not-present"}
	case refusal.Code == chat.NoParent:
		data = object{"result": "nonexistent-parent"}
	case refusal.Code == router.NotFound:
		data = object{"result": "nonexistent"}
	case refusal.Code == router.Forbidden && revises:
		data = object{"result": "insufficient-permissions"}
	}
	connection.reply(command, data)
	return nil
}

// eventFormat keeps Forst's encodings of an event apart from other protocols'.
type eventFormat struct{ room string }

func (connection *connection) Event(event *chat.Event) {
	spelling, entered := connection.spellings.Load(event.Room.ID)
	if !entered || event.Kind == chat.Act || event.Kind == chat.Meta {
		return
	}
	room, _ := spelling.(string)
	connection.outbox.Send(event.Encode(eventFormat{room}, func() []byte {
		data := eventOf(*event)
		data.Type, data.Room = "", room
		return packet{Type: "event", Name: string(event.Kind), Data: data}.line()
	}))
}

func (connection *connection) Goodbye(reason string) {
	connection.outbox.End(goodbye(object{"reason": reason}), false)
}

func (connection *connection) Drop(reason *router.Error) { connection.outbox.Drop(reason) }

func (connection *connection) reply(command *command, data object) {
	connection.outbox.Send(packet{Type: "reply", Name: command.name, ID: command.id, Data: data}.line())
}
