// Package fbi speaks the FBI protocol: one JSON object a line, with an action.
package fbi

import (
	"context"
	"errors"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/transport"
)

// Connect opens the router's session for a connection.
type Connect func(peer router.Peer, protocol string) (*router.Session, error)

// connection is the router's peer and the transport's handler for one client.
type connection struct {
	router  *router.Router
	outbox  *transport.Outbox
	session *router.Session

	target string // of the last publish, so that a run of them makes one string
	head   head   // of the last publish
	extras []byte // holds the packets' extra keys until Idle
}

// Serve talks to one client until it leaves or ctx ends.
func Serve(ctx context.Context, hub *router.Router, connect Connect, link transport.Connection) {
	ServeIn(ctx, nil, hub, connect, link)
}

// ServeIn is Serve, but returns early if the lot takes the client over.
func ServeIn(ctx context.Context, lot *transport.Lot, hub *router.Router, connect Connect, link transport.Connection) {
	connection := &connection{router: hub, outbox: link.Outbox()}
	connection.outbox.Open(hub, "fbi", connection.farewell)
	stop := transport.OnShutdown(ctx, link)
	end := func(err error) {
		connection.leave(ctx, err)
		link.Close()
		stop()
	}

	// The welcome goes first: once there is a session, others can send to it.
	connection.send(newLine("welcome", hub.Origin()).with("name", "fbihub"))
	session, err := connect(connection, "fbi")
	if err != nil {
		end(err)
		return
	}
	connection.session = session
	session.ComesFrom(link.Address())
	lot.Receive(link, connection, end)
}

// leave closes the session, and tells the client why.
func (connection *connection) leave(ctx context.Context, err error) {
	if connection.session != nil {
		connection.session.Close()
	}
	if reason, ok := errors.AsType[*router.Error](err); ok {
		connection.outbox.End(connection.farewell(reason), false)
	} else if errors.Is(err, errDisconnect) {
		connection.outbox.End(newLine("disconnect", connection.session.Name()).end(), false)
	} else if ctx.Err() != nil {
		connection.outbox.End(newLine("disconnect", connection.router.Origin()).end(), false)
	}
}

func (connection *connection) PacketLimit() int { return connection.session.PacketLimit() }

func (connection *connection) Packet(line []byte) error {
	err := connection.take(line)
	if err == nil {
		return nil
	}
	refusal, ok := errors.AsType[*router.Error](err)
	if !ok || refusal.Fatal {
		return err
	}
	connection.session.Settle()
	connection.send(errorLine(connection.router.Origin(), refusal, line))
	return nil
}

func (connection *connection) Idle() {
	connection.session.Flush()
	connection.extras = nil
}

func (connection *connection) take(line []byte) error {
	var publication router.Publication
	if publication.Data, publication.Outline = connection.head.payload(line); publication.Data != nil {
		publication.Target = connection.target
		return connection.session.Publish(&publication)
	}
	var packet packet
	if err := packet.parse(line, &connection.extras); err != nil {
		return err
	}
	if string(packet.action) != "publish" {
		connection.session.Settle()
		return connection.act(packet)
	}
	if packet.target == nil || packet.data == nil {
		return router.Errorf(router.BadRequest, "publish needs a target and data")
	}
	if string(packet.target) != connection.target {
		connection.target = string(packet.target)
	}
	connection.head.learn(line, &packet)
	publication.Target, publication.Data, publication.Outline, publication.Extra = connection.target, packet.data, packet.outline, packet.extra
	if packet.ack != nil {
		publication.Ack = string(packet.ack)
	}
	return connection.session.Publish(&publication)
}

func (connection *connection) Deliver(batch *router.Batch) <-chan struct{} {
	return connection.outbox.Gather(batch.Encode(format), batch.More)
}

func (connection *connection) Notify(notice router.Notice) {
	switch notice.Kind {
	case router.Joined:
		connection.send(newLine("subscribe", notice.Origin).with("channels", []string{notice.Channel}))
	case router.Left:
		connection.send(newLine("unsubscribe", notice.Origin).with("channels", []string{notice.Channel}))
	case router.Refused:
		request := newLine("subscribe", "").with("channels", []string{notice.Channel})
		if event := notice.Event; event != nil {
			request = publishLine(event.Target, event.Data)
		}
		connection.send(errorLine(notice.Origin, notice.Error, request.end()))
	}
}

func (connection *connection) Settled(publication *router.Publication, receipt router.Receipt, err error) {
	ack, _ := publication.Ack.(string)
	if err != nil {
		request := publishLine(publication.Target, publication.Data).withRaw("ack", []byte(ack))
		connection.send(errorLine(connection.router.Origin(), router.AsError(err), request.end()))
		return
	}
	connection.send(newLine("ack", "").withRaw("ack", []byte(ack)).withSeq(receipt.Seq))
}

func (connection *connection) Drop(reason *router.Error) { connection.outbox.Drop(reason) }

func (connection *connection) farewell(reason *router.Error) []byte {
	return errorLine(connection.router.Origin(), reason, nil).end()
}

func (connection *connection) send(line line) { connection.outbox.Send(line.end()) }
