package router

import (
	"strings"

	"github.com/fbihub/fbihub/internal/names"
)

// Link is all that the router knows of other hubs. Hubs, channels and components are named
// in folded form, and targets as they were sent. Only Pace, Attract, CatchUp, Find and Components wait for the network.
type Link interface {
	// Forward passes on a channel's events, which it does not hold on to. If it takes
	// them, it also sees to this hub's subscribers, since they must have them in another order.
	Forward(channel string, events []Event) (isTaken bool)
	// Announce passes on a Joined or a Left.
	Announce(channel string, notice Notice)
	// Pace waits while the link is behind but still moving.
	Pace()

	// Want asks for a pattern's traffic, until as many calls of Unwant have come.
	Want(pattern Pattern)
	Unwant(pattern Pattern)
	// Attract is Want until release, and returns once nothing that follows can be missed.
	Attract(patterns ...Pattern) (release func())

	// CatchUp brings a channel's head to a seq that the store has.
	CatchUp(channel string, seq uint64) error
	// FirstHead is a kept channel's head when this hub first knew it, if it does.
	FirstHead(channel string) (head uint64, isKnown bool)

	// Split checks a component's name and takes it apart. The hub is "" for this one.
	Split(target string) (name, hub string, err error)
	// Find returns the other hub at which a component is connected, or "".
	Find(target string) (hub string, err error)
	Send(hub, component string, events []Event)
	Reject(hub, component string, notice Notice)
	// Components lists those of the other hubs, as name@hub.
	Components() []string
}

// alone is the link of a hub that has no others.
type alone struct{}

func (alone) Forward(string, []Event) bool                { return false }
func (alone) Announce(string, Notice)                     {}
func (alone) Pace()                                       {}
func (alone) Want(Pattern)                                {}
func (alone) Unwant(Pattern)                              {}
func (alone) Attract(...Pattern) func()                   { return func() {} }
func (alone) CatchUp(string, uint64) error                { return nil }
func (alone) FirstHead(string) (uint64, bool)             { return 0, true }
func (alone) Split(target string) (string, string, error) { return target, "", CheckName(target) }
func (alone) Find(string) (string, error)                 { return "", nil }
func (alone) Send(string, string, []Event)                {}
func (alone) Reject(string, string, Notice)               {}
func (alone) Components() []string                        { return nil }

// IsLinked reports whether there can be other hubs. If not, an @ in a component's name is a character to escape.
func (router *Router) IsLinked() bool { return router.link != Link(alone{}) }

// Bare returns a component's name without its hub.
func Bare(name string) string {
	bare, _, _ := strings.Cut(name, "@")
	return bare
}

// Qualify returns the name by which other hubs know a hub's component.
func Qualify(name, hub string) string { return name + "@" + hub }

// Local returns a component's name, folded, without its hub if that is this one.
func (router *Router) Local(name string) string {
	return strings.TrimSuffix(names.Fold(name), Qualify("", names.Fold(router.origin[1:])))
}

// What follows is for a link to call.

// Deliver hands events to this hub's subscribers of a channel, or to a component if it is still there.
func (router *Router) Deliver(key string, events []Event) (congested <-chan struct{}) {
	batch := newBatch(events...)
	defer batch.release()
	if IsChannel(key) {
		return router.fanOut(key, router.lookup(key), batch)
	}
	if component := router.component(key); component != nil {
		router.published.Add(uint64(len(events)))
		return component.deliver(batch, component.Name(), nil)
	}
	return nil
}

// Tell is Deliver for a notice.
func (router *Router) Tell(key string, notice Notice) {
	if IsChannel(key) {
		router.lookup(key).notify(notice, nil)
	} else if component := router.component(key); component != nil {
		component.peer.Notify(notice)
	}
}

// Holds reports whether a component is connected to this hub.
func (router *Router) Holds(key string) bool { return router.component(key) != nil }

// Skip moves a channel's head on to a seq, unless someone would miss events by that and force is not set.
// It reports whether the head has come that far.
func (router *Router) Skip(key string, seq uint64, force bool) bool {
	channel, isWatched := router.lasting(key), len(router.wildcards.covering(key)) > 0
	channel.mutex.Lock()
	defer channel.mutex.Unlock()
	if force || (!isWatched && len(channel.subscribers) == 0) {
		channel.moveHead(seq)
	}
	return channel.head >= seq
}
