package router

import (
	"slices"
	"strings"

	"github.com/fbihub/fbihub/internal/names"
)

// Link carries events to the other hubs of a cluster. Hubs, channels and
// components are named in folded form. Only Await, Pace, Find and Components wait.
type Link interface {
	// Want asks for a pattern's traffic, until as many calls of Unwant have come.
	Want(pattern Pattern)
	Unwant(pattern Pattern)
	// Await returns once the other hubs know what is wanted, or cannot be told.
	Await()
	// Forward passes on a channel's events, which it does not hold on to.
	Forward(channel string, events []Event)
	// Announce passes on a Joined or a Left.
	Announce(channel string, notice Notice)
	// Pace waits while the link is behind but still moving.
	Pace()
	// Find returns the hub at which a component is connected. Without a hub, it looks for a plugin under a lease.
	Find(hub, component string) (found string, err error)
	Send(hub, component string, events []Event)
	Reject(hub, component string, notice Notice)
	// Components lists those of the other hubs, as name@hub.
	Components() []string
}

// NewLinked makes the router of one hub of a cluster. Its store may be out of
// reach, and others write to it: see Follow.
func NewLinked(name string, store Store, policy Policy, link Link) *Router {
	router := newRouter(name, store)
	router.link, router.behind = link, make(chan struct{}, 1)
	router.setPolicy(&policy)
	return router
}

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

// IsLinked reports whether the hub is one of a cluster. On its own, an @ in a component's name is a character to escape.
func (router *Router) IsLinked() bool { return router.link != nil }

// Receive delivers a channel's events from another hub. It never waits, since
// their publisher would not feel it, and all other channels would.
func (router *Router) Receive(key string, events []Event) {
	channel := router.lookup(key)
	if events[0].Seq != 0 && channel != nil && channel.kept.Load() {
		if !router.deliverKept(channel, events[0]) {
			router.fallBehind()
		}
		return
	}
	batch := newBatch(events...)
	batch.Events[0].Seq = 0 // the other hub's config may keep what this one's does not
	router.fanOut(key, channel, batch)
	batch.release()
}

// ReceiveDirect delivers events from another hub to a component, if it is still there.
func (router *Router) ReceiveDirect(key string, events []Event) {
	if component := router.component(key); component != nil {
		batch := newBatch(events...)
		router.published.Add(uint64(len(events)))
		component.deliver(batch, component.Name(), nil)
		batch.release()
	}
}

// ReceiveNotice delivers a notice from another hub to a channel or a component.
func (router *Router) ReceiveNotice(key string, notice Notice) {
	if IsChannel(key) {
		router.lookup(key).notify(notice, nil)
	} else if component := router.component(key); component != nil {
		component.peer.Notify(notice)
	}
}

// Holds reports whether a component is connected to this hub.
func (router *Router) Holds(key string) bool { return router.component(key) != nil }

// splitTarget takes a component's name apart. The hub is "" for this one.
func (router *Router) splitTarget(target string) (name, hub string, err error) {
	name, hub, qualified := strings.Cut(target, "@")
	if !qualified || router.link == nil {
		return target, "", checkName(target)
	}
	if checkName(name) != nil || checkName(hub) != nil {
		return "", "", Errorf(BadRequest, "%.600q cannot be a target: a component on another hub is name@hub", target)
	}
	if hub = names.Fold(hub); hub == names.Fold(router.origin[1:]) {
		hub = ""
	}
	return name, hub, nil
}

// locate finds the route's component here, or else on another hub.
func (router *Router) locate(route *route, hub string) (err error) {
	if hub == "" {
		if route.component = router.component(route.key); route.component != nil {
			return nil
		}
	}
	isBare := route.delivered == route.target
	if router.link != nil && (hub != "" || isBare) {
		route.hub, err = router.link.Find(hub, route.key)
	}
	isPlugin := func(name string) bool { return names.Fold(name) == route.key }
	if err != nil && (!isBare || slices.ContainsFunc(router.policy.Load().Plugins, isPlugin)) {
		return Errorf(Unavailable, "the hub of %q cannot be reached; try again later", route.target)
	}
	if route.hub == "" {
		return Errorf(NotFound, "no component named %q is connected", route.target)
	}
	return nil
}
