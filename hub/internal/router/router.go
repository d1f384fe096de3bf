// Package router carries every event of the hub, whatever its protocol: it
// checks permissions and limits, enriches, stores and fans out. It knows no
// wire format, payload, disk or plugin. publish.go is the way of an event.
//
// There is no dispatcher. An event is routed on its publisher's goroutine or,
// if it must commit first, on the store's.
//
// Lock order: Session.gate, Router.mutex, channel.mutex. The wildcards' lock comes after the gate.
package router

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
)

// Router is the hub's set of sessions and channels.
type Router struct {
	origin               string
	store                Store
	link                 Link
	policy               atomic.Pointer[Policy]
	enrichers            atomic.Pointer[[]*enricher]
	wildcards            wildcards
	published, delivered atomic.Uint64
	guests               bucket // the rate of them all
	guessing             guessing

	mutex      sync.RWMutex
	channels   map[string]*channel
	components map[string]*Session
	sessions   map[*Session]struct{}
	lastNumber uint64
	lastCodes  map[string]int64 // for each account, the time step of its last second factor
}

// New makes the router of a hub that is alone, and takes in the channels that have history, kept or not.
func New(name string, store Store, policy Policy) (*Router, error) {
	router := NewLinked(name, store, policy, alone{})
	stored, err := store.Channels()
	if err != nil {
		return nil, fmt.Errorf("listing the stored channels: %w", err)
	}
	for _, key := range stored {
		span, err := store.Span(key)
		if err != nil {
			return nil, fmt.Errorf("reading %s: %w", key, err)
		}
		router.Skip(key, span.Head, true)
	}
	return router, nil
}

// NewLinked makes a router whose link keeps it up with the store.
func NewLinked(name string, store Store, policy Policy, link Link) *Router {
	router := &Router{
		origin:     "$" + name,
		store:      store,
		link:       link,
		channels:   map[string]*channel{},
		components: map[string]*Session{},
		sessions:   map[*Session]struct{}{},
		lastCodes:  map[string]int64{},
	}
	router.enrichers.Store(&[]*enricher{})
	router.guessing.start()
	router.setPolicy(&policy)
	return router
}

// Origin is the name under which the hub itself speaks.
func (router *Router) Origin() string { return router.origin }

// Epoch names the store's line of history.
func (router *Router) Epoch() string { return router.store.Epoch() }

// Limits returns the limits in force.
func (router *Router) Limits() Limits { return router.policy.Load().Limits }

// Traffic counts the events that have been routed, and their deliveries.
func (router *Router) Traffic() (published, delivered uint64) {
	return router.published.Load(), router.delivered.Load()
}

// Connections counts the open sessions by protocol.
func (router *Router) Connections() map[string]int {
	router.mutex.RLock()
	defer router.mutex.RUnlock()
	counts := map[string]int{}
	for session := range router.sessions {
		if session.identity.Load().role != service {
			counts[session.protocol]++
		}
	}
	return counts
}

// Components lists the names that logged-in connections and plugins hold.
func (session *Session) Components() ([]string, error) {
	if session.IsGuest() {
		return nil, Errorf(Unauthorized, "log in to list the components")
	}
	list := append(session.router.Components(), session.router.link.Components()...)
	slices.Sort(list)
	return list, nil
}

// Components lists those of this hub alone, in no order.
func (router *Router) Components() []string {
	router.mutex.RLock()
	defer router.mutex.RUnlock()
	list := []string{}
	for _, component := range router.components {
		if identity := component.identity.Load(); identity.announced() || identity.role == service {
			list = append(list, identity.name)
		}
	}
	return list
}

// Channels lists those that the session may subscribe to and that have
// subscribers, or history, or stand in the config.
func (session *Session) Channels() []string {
	router, rights := session.router, session.identity.Load().rights
	list, unused := []string{}, map[string]string{}
	router.mutex.RLock()
	configured := router.policy.Load().Channels
	for key, channel := range router.channels {
		if !rights.MaySubscribe(key) {
			continue
		}
		if _, isConfigured := configured[key]; isConfigured || !channel.empty() {
			list = append(list, channel.name)
		} else {
			unused[key] = channel.name
		}
	}
	router.mutex.RUnlock()
	for key, name := range unused {
		if span, err := router.store.Span(key); err == nil && span.Head > span.Expired {
			list = append(list, name)
		}
	}
	slices.Sort(list)
	return list
}
