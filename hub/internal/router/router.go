// Package router carries every event of the hub, whatever its protocol: it
// checks permissions and limits, enriches, stores and fans out. It knows no
// wire format, disk or plugin.
//
// There is no dispatcher. An event is routed on its publisher's goroutine or,
// if it must commit first, on the store's.
//
// Lock order: channel.order, Session.gate, Router.mutex, channel.mutex. The wildcards' lock comes after the gate.
package router

import (
	"fmt"
	"hash/maphash"
	"slices"
	"sync"
	"sync/atomic"
)

// Router is the hub's set of sessions and channels.
type Router struct {
	origin               string
	store                Store
	link                 Link          // nil outside a cluster
	behind               chan struct{} // asks Follow to look at the store now
	loaded               atomic.Bool   // the stored channels have been listed
	policy               atomic.Pointer[Policy]
	enrichers            atomic.Pointer[[]*enricher]
	wildcards            wildcards
	published, delivered atomic.Uint64
	throttles            throttles
	hashing              chan struct{} // bounds the processors that logins can occupy

	mutex      sync.RWMutex
	channels   map[string]*channel
	components map[string]*Session
	sessions   map[*Session]struct{}
	lastNumber uint64
	lastCodes  map[string]int64 // for each account, the time step of its last second factor
}

// New makes the router of the hub with the given name.
func New(name string, store Store, policy Policy) (*Router, error) {
	router := newRouter(name, store)
	router.setPolicy(&policy)
	return router, router.loadHeads()
}

func newRouter(name string, store Store) *Router {
	router := &Router{
		origin:     "$" + name,
		store:      store,
		hashing:    make(chan struct{}, concurrentHashes),
		channels:   map[string]*channel{},
		components: map[string]*Session{},
		sessions:   map[*Session]struct{}{},
		lastCodes:  map[string]int64{},
	}
	router.enrichers.Store(&[]*enricher{})
	router.throttles.seed = maphash.MakeSeed()
	return router
}

// loadHeads takes in the channels that have history, whether or not they are still kept.
func (router *Router) loadHeads() error {
	stored, err := router.store.Channels()
	if err != nil {
		return fmt.Errorf("listing the stored channels: %w", err)
	}
	for _, key := range stored {
		span, err := router.store.Span(key)
		if err != nil {
			return fmt.Errorf("reading %s: %w", key, err)
		}
		router.mutex.Lock()
		channel := router.channel(key, key)
		channel.lasting = true
		router.mutex.Unlock()
		router.skip(channel, span.Head)
	}
	return nil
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
	list := session.router.Components()
	if link := session.router.link; link != nil {
		list = append(list, link.Components()...)
	}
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
