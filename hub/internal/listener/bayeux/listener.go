// Package bayeux speaks Bayeux, both the 0.1 draft and 1.0, over HTTP and WebSocket.
//
// Lock order: client.turn, the router's locks, client.mutex.
package bayeux

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/spool"
)

const (
	// Path is where the listener is mounted. It also answers below it.
	Path     = "/bayeux"
	protocol = "bayeux"
)

// Listener is the set of Bayeux sessions, and their HTTP handler.
type Listener struct {
	ctx      context.Context
	router   *router.Router
	settings config.Bayeux
	origins  func() []string

	draining       context.Context // ends when no HTTP request may be held any more
	drain          context.CancelFunc
	bodies         *spool.Spool
	lastConnection atomic.Uint64

	mutex   sync.RWMutex
	clients map[string]*client
	tenders sync.WaitGroup
}

// New makes a listener whose sessions last until ctx ends.
func New(ctx context.Context, hub *router.Router, settings config.Bayeux, origins func() []string, bodies *spool.Spool) *Listener {
	listener := &Listener{
		ctx: ctx, router: hub, settings: settings, origins: origins,
		bodies: bodies, clients: map[string]*client{},
	}
	listener.draining, listener.drain = context.WithCancel(ctx)
	return listener
}

// ReleasePolls answers the HTTP requests that are held, and holds no more.
func (listener *Listener) ReleasePolls() { listener.drain() }

// Wait returns when the listener's context has ended and every session is closed.
func (listener *Listener) Wait() {
	<-listener.ctx.Done()
	// Once this lock has been had, admit starts no more tenders.
	listener.mutex.Lock()
	clear(listener.clients)
	listener.mutex.Unlock()
	listener.tenders.Wait()
}

func (listener *Listener) admit(client *client) error {
	listener.mutex.Lock()
	defer listener.mutex.Unlock()
	if listener.ctx.Err() != nil {
		return errStopping
	}
	if len(listener.clients) >= listener.settings.Sessions {
		return router.Errorf(router.TooMany, "the hub is at its limit of %d Bayeux sessions", listener.settings.Sessions)
	}
	listener.clients[client.id] = client
	listener.tenders.Go(client.tend)
	return nil
}

func (listener *Listener) find(id string) *client {
	listener.mutex.RLock()
	defer listener.mutex.RUnlock()
	return listener.clients[id]
}

func (listener *Listener) forget(client *client) {
	listener.mutex.Lock()
	defer listener.mutex.Unlock()
	delete(listener.clients, client.id)
}
