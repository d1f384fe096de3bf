package bayeux

import (
	"crypto/rand"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/transport"
)

// client is one Bayeux session. It outlives the requests and sockets that carry it.
type client struct {
	listener     *Listener
	session      *router.Session
	id           string
	draft        bool
	acknowledges bool // it uses the ack extension
	chores       chan struct{}
	ended        chan struct{}

	// turn is held by the one goroutine that may use the session, and guards this group.
	turn           sync.Mutex
	subscriptions  map[string]subscription
	published      *simplelru.LRU[uint64, struct{}]
	connectionType string
	connectionID   string
	connected      bool

	mutex   sync.Mutex
	reason  *router.Error // why it ended
	queue   queue
	poll    *poll
	socket  *transport.Outbox
	seenAt  time.Time
	unusual map[string]subscription
	revoked []router.Notice
	calls   []call
}

// open starts a session in the router, as a guest's if there is no user.
func (listener *Listener) open(address string, login credentials, draft, acknowledges bool) (*client, error) {
	client := &client{
		listener: listener, id: rand.Text(), draft: draft, acknowledges: acknowledges, seenAt: time.Now(),
		chores: make(chan struct{}, 1), ended: make(chan struct{}),
		subscriptions: map[string]subscription{}, unusual: map[string]subscription{},
	}
	var err error
	if client.session, err = listener.router.Connect(client, protocol); err != nil {
		return nil, err
	}
	client.session.ComesFrom(address)
	// Many pages may share an account. One that picks a name of its own holds it, and so can be answered.
	if strings.Contains(login.user, "/") {
		err = client.session.Login(login.user, login.secret)
	} else if login.user != "" {
		err = client.session.LoginShared(login.user, login.secret)
	}
	if err != nil {
		client.session.Close()
		return nil, err
	}
	return client, nil
}

// tend does what a router.Peer may not do in place, and closes the session at its end.
func (client *client) tend() {
	listener := client.listener
	defer listener.forget(client)
	expiry := time.NewTimer(listener.settings.SessionTimeout)
	defer expiry.Stop()
	for client.endedBy() == nil {
		select {
		case <-client.ended:
		case <-client.chores:
			client.dropRevoked()
		case <-listener.ctx.Done():
			client.end(errStopping)
		case <-expiry.C:
			expiry.Reset(client.expire())
		}
	}
	client.turn.Lock()
	client.session.Close()
	client.turn.Unlock()
	if client.endedBy().Fatal {
		// A client that was dropped between two polls is still to be told why.
		select {
		case <-listener.ctx.Done():
		case <-time.After(listener.settings.SessionTimeout):
		}
	}
}

// expire ends a client that has stayed away, or else returns the time that it has left.
func (client *client) expire() time.Duration {
	client.mutex.Lock()
	defer client.mutex.Unlock()
	left := client.listener.settings.SessionTimeout
	if client.poll == nil && client.socket == nil {
		left -= time.Since(client.seenAt)
	}
	if left <= 0 {
		client.endLocked(errUnknownClient)
	}
	return left
}

func (client *client) end(reason *router.Error) {
	client.mutex.Lock()
	defer client.mutex.Unlock()
	client.endLocked(reason)
}

func (client *client) endLocked(reason *router.Error) {
	if client.reason == nil {
		client.queue.resize(0)
		client.reason, client.queue = reason, queue{}
		close(client.ended)
	}
}

func (client *client) endedBy() *router.Error {
	client.mutex.Lock()
	defer client.mutex.Unlock()
	return client.reason
}

// streams reports whether events go straight to a socket and wait for no poll. It needs the mutex.
func (client *client) streams() bool {
	return client.socket != nil && !client.acknowledges && !client.draft
}

func (client *client) bind(socket *transport.Outbox) {
	client.mutex.Lock()
	defer client.mutex.Unlock()
	if client.socket == socket {
		return
	}
	client.socket = socket
	if client.streams() && len(client.queue.waiting) > 0 {
		client.stream(envelopeOf(client.queue.take(false)...))
	}
}

func (client *client) unbind(socket *transport.Outbox) {
	client.mutex.Lock()
	defer client.mutex.Unlock()
	if client.socket == socket {
		client.socket, client.seenAt = nil, time.Now()
	}
}

func nudge(signal chan struct{}) {
	select {
	case signal <- struct{}{}:
	default:
	}
}
