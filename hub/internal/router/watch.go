package router

import "slices"

// watch is a session's interest in a pattern, however often it was declared.
type watch struct {
	session *Session
	pattern Pattern
	count   int // guarded by the session's gate
}

// Watch subscribes to a pattern, until as many calls of Unwatch have come. A
// literal one is refused like any subscription. A wildcard is always taken, and
// yields only channels that the session may read. Each event comes once,
// however many patterns cover it.
func (session *Session) Watch(pattern Pattern) error {
	if err := pattern.check(); err != nil {
		return err
	}
	if pattern.IsLiteral() {
		var refusals []Refusal
		_ = session.Subscribe([]Wish{{Channel: ChannelOf(pattern.Segments)}}, func(outcome Outcome) { refusals = outcome.Refusals }, nil)
		if len(refusals) > 0 {
			return refusals[0].Reason
		}
	} else {
		defer session.router.link.Attract(pattern)()
	}
	session.gate.Lock()
	defer session.gate.Unlock()
	found := session.watches[pattern.key()]
	if found == nil {
		found = &watch{session: session, pattern: Pattern{Segments: slices.Clone(pattern.Segments), Rest: pattern.Rest}}
		if !pattern.IsLiteral() {
			if err := session.checkRoom("a pattern"); err != nil {
				return err
			}
			session.wildcards++
			session.router.wildcards.add(found)
			session.router.link.Want(found.pattern)
		}
		if session.watches == nil {
			session.watches = map[string]*watch{}
		}
		session.watches[pattern.key()] = found
	}
	found.count++
	return nil
}

// Unwatch undoes one call of Watch. It is also due for one that a Refused notice has ended.
func (session *Session) Unwatch(pattern Pattern) {
	session.gate.Lock()
	found, last := session.watches[pattern.key()], false
	if found != nil {
		if found.count--; found.count == 0 {
			last = true
			session.forget(found)
		}
	}
	session.gate.Unlock()
	if last && pattern.IsLiteral() {
		session.Unsubscribe([]string{ChannelOf(pattern.Segments)}, nil)
	}
}

// forget needs the gate.
func (session *Session) forget(watch *watch) {
	watch.count = 0
	delete(session.watches, watch.pattern.key())
	if !watch.pattern.IsLiteral() {
		session.wildcards--
		session.router.wildcards.remove(watch)
		session.router.link.Unwant(watch.pattern)
	}
}

func (session *Session) unwatchAll() {
	session.gate.Lock()
	defer session.gate.Unlock()
	for _, watch := range session.watches {
		session.forget(watch)
	}
}
