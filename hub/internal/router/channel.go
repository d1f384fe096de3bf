package router

import (
	"maps"
	"slices"
	"sync"
	"sync/atomic"
)

type channel struct {
	key     string
	kept    atomic.Bool
	lasting atomic.Bool // it outlives its subscribers, because it has a head or may get one

	name string // guarded by Router.mutex

	mutex       sync.Mutex
	subscribers map[*subscription]struct{}
	snapshot    []*subscription // never edited; nil after a change, so joining costs no copy
	head        uint64          // the last seq that was fanned out
	advanced    chan struct{}   // closed when head moves, if anyone waits
}

type subscription struct {
	session *Session
	name    string   // as the subscriber spelled it
	channel *channel // nil before it goes live and after it ends; guarded by Session.gate
	wanted  bool     // the link was asked for its traffic
}

// channel finds or makes a channel. The caller holds the router's lock.
func (router *Router) channel(key, name string) *channel {
	found := router.channels[key]
	if found == nil {
		found = &channel{key: key, name: name, subscribers: map[*subscription]struct{}{}}
		router.channels[key] = found
	}
	return found
}

// lasting finds or makes a channel that has history.
func (router *Router) lasting(key string) *channel {
	if found := router.lookup(key); found != nil && found.lasting.Load() {
		return found
	}
	router.mutex.Lock()
	defer router.mutex.Unlock()
	found := router.channel(key, key)
	found.lasting.Store(true)
	return found
}

// lookup returns a channel, or nil.
func (router *Router) lookup(key string) *channel {
	router.mutex.RLock()
	defer router.mutex.RUnlock()
	return router.channels[key]
}

// attach makes a subscription live, unless events that follow `after` have
// already been fanned out. It returns the head. The caller holds the session's gate.
func (router *Router) attach(key string, subscription *subscription, after uint64) uint64 {
	router.mutex.Lock()
	defer router.mutex.Unlock()
	channel := router.channel(key, subscription.name)
	channel.mutex.Lock()
	defer channel.mutex.Unlock()
	if channel.head <= after {
		channel.subscribers[subscription] = struct{}{}
		channel.snapshot = nil
		subscription.channel = channel
	}
	return channel.head
}

// detach ends a subscription. The caller holds the session's gate.
func (router *Router) detach(subscription *subscription) {
	channel := subscription.channel
	if channel == nil {
		return
	}
	subscription.channel = nil
	router.mutex.Lock()
	defer router.mutex.Unlock()
	channel.mutex.Lock()
	defer channel.mutex.Unlock()
	delete(channel.subscribers, subscription)
	channel.snapshot = nil
	if len(channel.subscribers) == 0 && !channel.lasting.Load() {
		delete(router.channels, channel.key)
	}
}

func (channel *channel) empty() bool {
	channel.mutex.Lock()
	defer channel.mutex.Unlock()
	return len(channel.subscribers) == 0
}

// audience returns the subscribers and, in the same step, moves the head to
// seq. So a subscriber gets each kept event either live or by replay.
func (channel *channel) audience(seq uint64) []*subscription {
	if channel == nil {
		return nil
	}
	channel.mutex.Lock()
	defer channel.mutex.Unlock()
	channel.moveHead(seq)
	if channel.snapshot == nil {
		channel.snapshot = slices.Collect(maps.Keys(channel.subscribers))
	}
	return channel.snapshot
}

// moveHead needs the channel's lock.
func (channel *channel) moveHead(seq uint64) {
	if seq > channel.head {
		channel.head = seq
		if channel.advanced != nil {
			close(channel.advanced)
			channel.advanced = nil
		}
	}
}

// notify tells the subscribers but one, each in its own spelling of the channel.
func (channel *channel) notify(notice Notice, except *Session) {
	for _, other := range channel.audience(0) {
		if other.session == except {
			continue
		}
		other.session.gate.Lock()
		if other.channel != nil {
			notice.Channel = other.name
			other.session.peer.Notify(notice)
		}
		other.session.gate.Unlock()
	}
}

// position returns the head, and a signal of its next move.
func (channel *channel) position() (uint64, <-chan struct{}) {
	if channel == nil {
		return 0, nil
	}
	channel.mutex.Lock()
	defer channel.mutex.Unlock()
	if channel.advanced == nil {
		channel.advanced = make(chan struct{})
	}
	return channel.head, channel.advanced
}
