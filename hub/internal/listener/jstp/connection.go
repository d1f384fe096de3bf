// Package jstp speaks JSTP 0.4: one JSON dispatch a line or frame, with a method and a resource.
package jstp

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/transport"
)

// Listener is what all connections share. None knows of another.
type Listener struct {
	Router   *router.Router
	Gateways []string // each with its port
}

// connection is the router's peer and the transport's handler for one client.
type connection struct {
	Listener
	ctx        context.Context
	id         string
	local      net.Addr
	outbox     *transport.Outbox
	session    *router.Session
	hasReferer atomic.Bool

	// turn is held around a packet, so that the timer can end subscriptions too. It comes before the router's locks.
	turn     sync.Mutex
	login    [sha256.Size]byte
	awaited  map[string]time.Time // by channel
	expiry   *time.Timer
	gateways map[host]*gateway

	// mutex guards what deliveries use. It comes after the router's locks.
	mutex    sync.Mutex
	bindings []*binding
	revoked  []*binding
	askers   recent[asker]
	bounces  bounces
}

// Serve talks to one client, which came in at the local address, until it leaves or ctx ends.
func (listener Listener) Serve(ctx context.Context, link transport.Connection, local net.Addr) {
	connection := &connection{
		Listener: listener, ctx: ctx, id: rand.Text(), local: local, outbox: link.Outbox(),
		awaited: map[string]time.Time{}, gateways: map[host]*gateway{},
	}
	connection.outbox.Open(listener.Router, protocol, func(reason *router.Error) []byte { return unasked().exception(reason) })
	stop := transport.OnShutdown(ctx, link)
	defer stop()
	defer link.Close()

	session, err := listener.Router.Connect(connection, protocol)
	if err == nil {
		connection.session = session
		session.ComesFrom(link.Address())
		connection.turn.Lock()
		connection.expiry = time.AfterFunc(memory, connection.expire)
		connection.turn.Unlock()
		err = link.Receive(connection)
		connection.close()
	}
	if reason, ok := errors.AsType[*router.Error](err); ok {
		connection.outbox.End(unasked().exception(reason), false)
	}
}

func (connection *connection) close() {
	connection.turn.Lock()
	defer connection.turn.Unlock()
	connection.expiry.Stop()
	clear(connection.awaited)
	connection.releaseAll(connection.takeBindings(func(*binding) bool { return true }))
	connection.releaseRevoked()
	connection.session.Close()
	for _, gateway := range connection.gateways {
		gateway.close()
	}
}

func (connection *connection) PacketLimit() int { return connection.session.PacketLimit() }

func (connection *connection) Idle() { connection.session.Flush() }

func (connection *connection) Packet(packet []byte) error {
	connection.turn.Lock()
	defer connection.turn.Unlock()
	request, err := parse(packet)
	// An exception is never answered, or two engines could go on for ever.
	isException := request.failure != nil
	if err == nil && (!isException || request.method == answer) {
		err = connection.process(request)
	}
	if refusal, ok := errors.AsType[*router.Error](err); ok && refusal.Fatal {
		return err
	}
	if err != nil && !isException {
		connection.session.Settle()
		connection.outbox.Send(request.exception(err))
	}
	return nil
}

func (connection *connection) process(request *dispatch) error {
	connection.hasReferer.Store(request.hasReferer)
	if err := connection.logIn(request.login); err != nil {
		return err
	}
	if hosts := connection.otherHosts(request.hosts); len(hosts) > 0 {
		return connection.forward(request, hosts)
	}
	switch request.method {
	case answer:
		return connection.answer(request)
	case bind, release:
		connection.session.Settle()
		connection.releaseRevoked()
		if request.method == bind {
			return connection.bind(request)
		}
		return connection.release(request)
	}
	if request.resource.isReserved() {
		return connection.actOnReserved(request)
	}
	return connection.act(request)
}

// logIn lets a client repeat its login in every dispatch.
func (connection *connection) logIn(element string) error {
	if element == "" {
		return nil
	}
	digest := sha256.Sum256([]byte(element))
	if digest == connection.login {
		return nil
	}
	user, secret, complete := strings.Cut(element[len(authPrefix):], ":")
	if !complete || router.CheckComponent(user) != nil {
		return router.Errorf(router.Unauthorized, "a login is the token element auth:USER:SECRET")
	}
	connection.session.Settle()
	if err := connection.session.LoginShared(user, secret); err != nil {
		return err
	}
	connection.login = digest
	return nil
}
