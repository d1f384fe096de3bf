package router

import (
	"math"
	"slices"

	"github.com/fbihub/fbihub/internal/names"
)

// guestSubscriptions is low because anyone can be a guest, many times over.
const guestSubscriptions = 256

// Wish asks for one channel.
type Wish struct {
	Channel string
	// Replay asks for the history after Since before the live events.
	Replay bool
	Since  uint64
	// Last, if above 0, replays that many of the newest events instead.
	Last uint64
	// Epoch is the one that Since was counted in, if the client knows it.
	Epoch string
}

// Outcome is what became of a list of wishes.
type Outcome struct {
	// Added holds the channels that were not subscribed before.
	Added []string
	// After gives, for each added kept channel, the seq that its events follow.
	After    map[string]uint64
	Refusals []Refusal
}

// Refusal is a wish that was not granted.
type Refusal struct {
	Channel string
	Reason  *Error
}

// Subscribe joins channels. It calls confirm before the first of their events
// is delivered, and calls pace before each page of a replay, so that the
// listener can wait for its queue to empty. Either may be nil if unneeded.
func (session *Session) Subscribe(wishes []Wish, confirm func(Outcome), pace func() error) error {
	outcome := Outcome{Added: []string{}, After: map[string]uint64{}}
	var replays []replay
	defer session.attract(wishes)()
	extents := session.extents(wishes)

	session.gate.Lock()
	for _, wish := range wishes {
		key := names.Fold(wish.Channel)
		if session.subscriptions[key] != nil {
			continue
		}
		if err := session.admit(wish.Channel, key); err != nil {
			outcome.Refusals = append(outcome.Refusals, Refusal{wish.Channel, AsError(err)})
			continue
		}
		after := uint64(math.MaxUint64)
		if wish.Replay {
			var err error
			if after, err = session.replayStart(wish, extents[key]); err != nil {
				outcome.Refusals = append(outcome.Refusals, Refusal{wish.Channel, AsError(err)})
				continue
			}
		}
		added := &subscription{session: session, name: wish.Channel, wanted: session.wants(key)}
		if added.wanted {
			session.router.link.Want(literal(key))
		}
		if session.subscriptions == nil {
			session.subscriptions = map[string]*subscription{}
		}
		session.subscriptions[key] = added
		head := session.router.attach(key, added, after)
		if added.channel == nil {
			replays = append(replays, replay{key: key, subscription: added, after: after})
		}
		if added.channel == nil || session.router.hasHead(added.channel) {
			outcome.After[wish.Channel] = min(after, head)
		}
		outcome.Added = append(outcome.Added, wish.Channel)
	}
	if confirm != nil {
		confirm(outcome)
	}
	session.gate.Unlock()

	session.announce(Joined, outcome.Added)
	for _, replay := range replays {
		if err := session.replay(replay, pace); err != nil {
			return err
		}
	}
	return nil
}

// wants reports whether a subscription asks the link for traffic. A service
// runs on every hub, and each deals with the unkept events of its own.
func (session *Session) wants(key string) bool {
	return session.identity.Load().role != service || session.router.Keep(key) > 0
}

// attract tells the link of the wishes that are likely to be granted. It may wait, so it comes before the gate is taken.
func (session *Session) attract(wishes []Wish) (release func()) {
	var patterns []Pattern
	for _, wish := range wishes {
		if key := names.Fold(wish.Channel); len(patterns) < session.subscriptionLimit() && session.wants(key) && session.mayRead(wish.Channel, key) == nil {
			patterns = append(patterns, literal(key))
		}
	}
	return session.router.link.Attract(patterns...)
}

func (router *Router) hasHead(channel *channel) bool {
	if !channel.kept.Load() {
		return false
	}
	_, isKnown := router.link.FirstHead(channel.key)
	return isKnown
}

func (session *Session) admit(name, key string) error {
	if err := session.mayRead(name, key); err != nil {
		return err
	}
	return session.checkRoom(name)
}

// checkRoom needs the gate.
func (session *Session) checkRoom(name string) error {
	if session.IsGuest() {
		if err := session.throttle(false); err != nil {
			return err
		}
	}
	if limit := session.subscriptionLimit(); len(session.subscriptions)+session.wildcards >= limit {
		return Errorf(TooMany, "cannot subscribe to %s: the limit is %d channels", name, limit)
	}
	return nil
}

func (session *Session) subscriptionLimit() int {
	limit := session.router.Limits().Subscriptions
	if session.IsGuest() {
		return min(limit, guestSubscriptions)
	}
	return limit
}

func (session *Session) mayRead(name, key string) error {
	if err := CheckChannel(name); err != nil {
		return err
	}
	if identity := session.identity.Load(); !identity.rights.MaySubscribe(key) {
		return identity.forbidden("subscribe to", name)
	}
	return nil
}

func (identity *identity) forbidden(verb, target string) *Error {
	if identity.role == guest {
		return Errorf(Forbidden, "guests may not %s %s", verb, target)
	}
	return Errorf(Forbidden, "%s may not %s %s", identity.name, verb, target)
}

// Unsubscribe leaves channels. It calls confirm, if not nil, with those that
// had been subscribed, after the last of their events. Any goroutine may call it.
func (session *Session) Unsubscribe(channels []string, confirm func(removed []string)) {
	removed := []string{}
	session.gate.Lock()
	for _, name := range channels {
		key := names.Fold(name)
		if subscription := session.subscriptions[key]; subscription != nil {
			delete(session.subscriptions, key)
			session.router.detach(subscription)
			if subscription.wanted {
				session.router.link.Unwant(literal(key))
			}
			removed = append(removed, name)
		}
	}
	if confirm != nil {
		confirm(removed)
	}
	session.gate.Unlock()
	session.announce(Left, removed)
}

// Subscriptions lists the session's channels as it spelled them. Any goroutine may call it.
func (session *Session) Subscriptions() []string {
	session.gate.Lock()
	defer session.gate.Unlock()
	list := make([]string, 0, len(session.subscriptions))
	for _, subscription := range session.subscriptions {
		list = append(list, subscription.name)
	}
	slices.Sort(list)
	return list
}

// announce tells the other subscribers of each channel.
func (session *Session) announce(kind NoticeKind, channels []string) {
	identity := session.identity.Load()
	if !identity.announced() {
		return
	}
	for _, name := range channels {
		key, notice := names.Fold(name), Notice{Kind: kind, Origin: identity.name}
		session.router.lookup(key).notify(notice, session)
		session.router.link.Announce(key, notice)
	}
}
