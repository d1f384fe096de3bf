package xmpp

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"sync"
	"sync/atomic"

	"mellium.im/xmpp"
	"mellium.im/xmpp/jid"

	"github.com/fbihub/fbihub/plugins/announce"
)

var errNotConnected = errors.New("not connected to the server")

// service is the account, which outlives each connection.
type service struct {
	settings
	account  jid.JID
	secure   *tls.Config
	resolver *net.Resolver // nil is the system's
	current  atomic.Pointer[connection]
}

// connection is what the bot has learnt since it last logged in.
type connection struct {
	*service
	session *xmpp.Session
	link    *announce.Link
	ended   <-chan struct{}
	end     context.CancelCauseFunc

	mutex   sync.Mutex       // it also guards the fields of each room
	rooms   map[string]*room // by canonical address, from the first Join until Part
	waiting map[question]chan *stanza
}

func (service *service) Connect(ctx context.Context, link *announce.Link) error {
	ctx, end := context.WithCancelCause(ctx)
	defer end(nil)
	socket, config, err := service.dial(ctx)
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, func() { _ = socket.Close() })
	session, err := service.logIn(ctx, socket, config)
	if err != nil {
		return err
	}
	connection := &connection{
		service: service, session: session, link: link, ended: ctx.Done(), end: end,
		rooms: map[string]*room{}, waiting: map[question]chan *stanza{},
	}
	// Without a presence, the server would hold back direct messages.
	if err := connection.send(ctx, newStanza("presence", "", "")); err != nil {
		return err
	}
	service.current.Store(connection)
	defer service.current.Store(nil)
	link.Up()
	var watchers sync.WaitGroup
	watchers.Go(func() { every(ctx, serverPingInterval, connection.pingServer) })
	watchers.Go(func() { every(ctx, roomPingInterval, connection.pingRooms) })
	end(connection.listen(ctx))
	watchers.Wait()
	return context.Cause(ctx)
}

// use does work on the present connection.
func (service *service) use(work func(*connection) error) error {
	if connection := service.current.Load(); connection != nil {
		return work(connection)
	}
	return errNotConnected
}
