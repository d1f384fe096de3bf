package tenthbit

import (
	"context"
	"errors"
	"time"

	"github.com/fbihub/fbihub/hub/internal/chat"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/transport"
)

// maxExcess is how far the packets over the rate may outnumber those within it.
const maxExcess = 100

// These end a connection without an error packet.
var (
	errDisconnect = errors.New("the client disconnects")
	errRedeemed   = errors.New("the ticket is redeemed")
)

// connection is the model's peer and the transport's handler for one client.
type connection struct {
	ctx         context.Context
	listener    *Listener
	outbox      *transport.Outbox
	client      *chat.Client
	fingerprint string // of the client's certificate, if it showed one

	excess     int
	badTickets int
	farewell   extras // of its disconnect
	departures departures
}

func (listener *Listener) talk(ctx context.Context, link transport.Connection, fingerprint string) {
	connection := &connection{ctx: ctx, listener: listener, outbox: link.Outbox(), fingerprint: fingerprint}
	connection.outbox.Open(listener.router, "tenthbit", func(reason *router.Error) []byte { return listener.errorPacket(reason).line() })
	stop := transport.OnShutdown(ctx, link)
	defer stop()
	defer link.Close()

	connection.send(listener.newPacket("welcome", "", "", extras{}.with("server", listener.name).with("software", listener.software).
		with("now", time.Now().UnixMilli()).with("auth", methods)))
	var err error
	if connection.client, err = listener.chat.Connect(connection, "tenthbit", link.Address()); err == nil {
		err = link.Receive(connection)
		name := connection.client.User().Name
		if departure := connection.client.Depart(connection.farewell); errors.Is(err, errDisconnect) {
			connection.send(listener.disconnectPacket(departure, name, connection.farewell.acked()))
			return
		}
	}
	if reason, ok := errors.AsType[*router.Error](err); ok {
		connection.send(listener.errorPacket(reason))
	} else if ctx.Err() != nil {
		connection.send(listener.disconnectPacket(0, listener.source(), nil))
	}
}

func (connection *connection) PacketLimit() int { return connection.client.PacketLimit() }

func (*connection) Idle() {}

func (connection *connection) Packet(line []byte) error {
	err := connection.admit()
	if err == nil {
		err = connection.handle(line)
	}
	if err == nil || errors.Is(err, errDisconnect) || errors.Is(err, errRedeemed) {
		return err
	}
	refusal := router.AsError(err)
	if refusal.Fatal {
		return refusal
	}
	connection.send(connection.listener.errorPacket(refusal))
	return nil
}

func (connection *connection) admit() error {
	if connection.client.Admit() {
		connection.excess = max(connection.excess-1, 0)
		return nil
	}
	connection.excess++
	return &router.Error{Code: router.TooMany, Message: "too many packets; slow down", Fatal: connection.excess > maxExcess}
}

// operations are those that need a user.
var operations = map[string]func(*connection, *request) error{
	"join": (*connection).join, "leave": (*connection).leave, "act": (*connection).act,
	"meta": (*connection).setMeta, "meta-get": (*connection).getMeta, "find": (*connection).find,
}

func (connection *connection) handle(line []byte) error {
	request, err := parseRequest(line)
	switch {
	case err != nil:
		return err
	case request.op == "auth":
		return connection.auth(request)
	case request.op == "disconnect":
		connection.farewell = request.ex
		return errDisconnect
	case request.op == "error":
		// An answer could start an endless exchange.
		return nil
	case operations[request.op] == nil:
		return router.Errorf(router.BadRequest, "a client has no op %.40q", request.op)
	case connection.client.User().ID == 0:
		return router.Errorf(router.Unauthorized, "send auth first")
	}
	return operations[request.op](connection, request)
}

// Goodbye is for stored sessions, which Tenthbit does not have.
func (connection *connection) Goodbye(reason string) {
	connection.Drop(router.Fatalf(router.Unauthorized, "the session has ended: %s", reason))
}

func (connection *connection) Drop(reason *router.Error) { connection.outbox.Drop(reason) }

func (connection *connection) send(packet packet) { connection.outbox.Send(packet.line()) }

func hasCode(err error, code string) bool { return err != nil && router.AsError(err).Code == code }
