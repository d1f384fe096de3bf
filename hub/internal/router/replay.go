package router

import "github.com/fbihub/fbihub/internal/names"

const replayPage = 256

// replay is a subscription that has history to get through before it goes live.
type replay struct {
	key          string
	subscription *subscription
	after        uint64
}

// extent is what the store said of a channel's history.
type extent struct {
	Span
	err error
}

// extents asks the store before the gate is taken, since it may be slow to answer.
func (session *Session) extents(wishes []Wish) (extents map[string]extent) {
	for _, wish := range wishes {
		key := names.Fold(wish.Channel)
		if _, asked := extents[key]; asked || !wish.Replay {
			continue
		}
		found := extent{err: session.mayRead(wish.Channel, key)}
		if found.err == nil && session.router.lookup(key) != nil {
			found.Span, found.err = session.router.span(key)
		}
		if extents == nil {
			extents = map[string]extent{}
		}
		extents[key] = found
	}
	return extents
}

// replayStart returns the seq that a replay follows. If that is not what was
// asked for, the peer is told, and gets all that the store has: a repeat is
// better than a loss.
func (session *Session) replayStart(wish Wish, span extent) (uint64, error) {
	if span.err != nil {
		return 0, span.err
	}
	switch {
	case wish.Last > 0:
		return span.Head - min(wish.Last, span.Head-span.Expired), nil
	case wish.Epoch != "" && wish.Epoch != session.router.Epoch():
		session.reportGap(wish.Channel, Errorf(Gap, "the history of %s is of another epoch than the one asked for", wish.Channel))
	case wish.Since > span.Head:
		session.reportGap(wish.Channel, Errorf(Gap, "the history of %s ends at %d, before %d", wish.Channel, span.Head, wish.Since))
	case wish.Since < span.Expired:
		session.reportExpiry(wish.Channel, wish.Since, span.Expired)
	default:
		return wish.Since, nil
	}
	return span.Expired, nil
}

func (session *Session) reportExpiry(channel string, after, expired uint64) {
	session.reportGap(channel, Expiry(channel, after, expired))
}

// Expiry is the gap that follows after, up to expired.
func Expiry(channel string, after, expired uint64) *Error {
	return Errorf(Gap, "events %d to %d of %s have expired", after+1, expired, channel)
}

func (session *Session) reportGap(channel string, gap *Error) {
	session.peer.Notify(Notice{Kind: Refused, Origin: session.router.origin, Channel: channel, Error: gap})
}

// replay delivers pages of history until the subscription can go live.
func (session *Session) replay(replay replay, pace func() error) error {
	for done := false; !done; {
		if pace != nil {
			if err := pace(); err != nil {
				return err
			}
		}
		page, err := session.router.page(replay.key, replay.after, replayPage)
		if err != nil {
			return Fatalf(Unavailable, "the history of %s cannot be read", replay.subscription.name)
		}
		done = session.deliverPage(&replay, page)
	}
	return nil
}

func (session *Session) deliverPage(replay *replay, page Page) (done bool) {
	session.gate.Lock()
	defer session.gate.Unlock()
	if session.subscriptions[replay.key] != replay.subscription {
		return true
	}
	if page.After > replay.after {
		session.reportExpiry(replay.subscription.name, replay.after, page.After)
	}
	if len(page.Events) > 0 {
		batch := newBatch(page.Events...)
		session.deliver(batch, replay.subscription.name, nil)
		batch.release()
	}
	replay.after = page.After + uint64(len(page.Events))
	session.router.attach(replay.key, replay.subscription, replay.after)
	return replay.subscription.channel != nil
}
