package bayeux

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/transport"
)

// socket is the transport's handler for one WebSocket. It carries the session that its last message named.
type socket struct {
	listener *Listener
	outbox   *transport.Outbox
	ctx      context.Context // ends with the socket
	address  string
	client   *client

	poll  *poll
	polls sync.WaitGroup
}

func (listener *Listener) serveSocket(link transport.Connection) {
	stop := transport.OnShutdown(listener.ctx, link)
	defer stop()
	defer link.Close()
	ctx, cancel := context.WithCancel(context.Background())
	socket := &socket{listener: listener, outbox: link.Outbox(), address: link.Address(), ctx: ctx}
	socket.outbox.Open(listener.router, protocol, listener.farewell)
	err := link.Receive(socket)
	socket.carry(nil)
	cancel()
	socket.polls.Wait()
	if reason, ok := errors.AsType[*router.Error](err); ok {
		socket.outbox.End(listener.farewell(reason), false)
	}
}

// farewell is the last frame of a socket that the hub closes.
func (listener *Listener) farewell(reason *router.Error) []byte {
	return envelopeOf(newReply(metaConnect, nil, reason).with("advice", listener.advice(adviseHandshake, pause)).end())
}

// carry does nothing on the nil socket of an HTTP request.
func (socket *socket) carry(client *client) {
	if socket == nil {
		return
	}
	if socket.client != nil && socket.client != client {
		socket.client.unbind(socket.outbox)
	}
	if socket.client = client; client != nil {
		client.bind(socket.outbox)
	}
}

func (socket *socket) PacketLimit() int {
	if socket.client == nil {
		return socket.listener.router.Limits().GuestPacket
	}
	return socket.client.session.PacketLimit()
}

func (socket *socket) Packet(frame []byte) error {
	messages, err := parse(frame)
	if err != nil {
		socket.send(newReply("/meta/error", nil, err).end())
		return nil
	}
	exchange := exchange{listener: socket.listener, socket: socket, address: socket.address, size: len(frame), messages: messages}
	exchange.run()
	if previous := socket.poll; previous != nil && (exchange.poll != nil || previous.client.endedBy() != nil) {
		// The held connect is answered before whatever released it.
		previous.leave()
		nudge(previous.wake)
		socket.polls.Wait()
		socket.poll = nil
	}
	socket.send(exchange.replies()...)
	if poll := exchange.poll; poll != nil && !time.Now().Before(poll.deadline) {
		socket.hold(poll) // in place, so that its reply precedes those of later frames
	} else if poll != nil {
		socket.poll = poll
		socket.polls.Go(func() { socket.hold(poll) })
	}
	return nil
}

func (*socket) Idle() {}

func (socket *socket) hold(poll *poll) {
	if poll.wait(socket.ctx); socket.ctx.Err() != nil {
		poll.leave()
		return
	}
	reply, events := poll.answer()
	socket.send(append(events, reply.end())...)
}

func (socket *socket) send(messages ...[]byte) {
	if len(messages) > 0 {
		socket.outbox.Send(envelopeOf(messages...))
	}
}
