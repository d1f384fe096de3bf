package router

import "github.com/fbihub/fbihub/internal/names"

func literal(key string) Pattern { return Pattern{Segments: Segments(key)} }

// attracts reports whether a subscription asks other hubs for traffic. A service
// runs on every hub, and each deals with the unkept events of its own.
func (session *Session) attracts(key string) bool {
	router := session.router
	return router.link != nil && (session.identity.Load().role != service || router.Keep(key) > 0)
}

// attract brings the traffic of patterns to this hub, and its heads up to date, until release is called.
// It waits on the network, so it comes before the session's gate is taken.
func (router *Router) attract(patterns ...Pattern) (release func()) {
	if router.link == nil || len(patterns) == 0 {
		return func() {}
	}
	for _, pattern := range patterns {
		router.link.Want(pattern)
	}
	router.link.Await()
	var stale []*channel
	for _, pattern := range patterns {
		stale = append(stale, router.keptUnder(pattern)...)
	}
	router.refreshAll(stale)
	return func() {
		for _, pattern := range patterns {
			router.link.Unwant(pattern)
		}
	}
}

// keptUnder returns the kept channels that a pattern covers.
func (router *Router) keptUnder(pattern Pattern) (found []*channel) {
	if pattern.IsLiteral() {
		if channel := router.lookup(pattern.key()); channel != nil && channel.kept.Load() {
			found = append(found, channel)
		}
		return found
	}
	for key, kept := range router.policy.Load().Channels {
		if _, covered := pattern.Respell(key); covered && kept.Keep > 0 {
			found = append(found, router.lookup(key))
		}
	}
	return found
}

// attractWishes is attract for those that are likely to be granted.
func (session *Session) attractWishes(wishes []Wish) (release func()) {
	if session.router.link == nil {
		return func() {}
	}
	var patterns []Pattern
	for _, wish := range wishes {
		if key := names.Fold(wish.Channel); len(patterns) < session.subscriptionLimit() && session.attracts(key) && session.mayRead(wish.Channel, key) == nil {
			patterns = append(patterns, literal(key))
		}
	}
	return session.router.attract(patterns...)
}
