package router

import "github.com/fbihub/fbihub/internal/names"

// Need is the right that a signal takes.
type Need int

// What a signal can need.
const (
	NeedNothing Need = iota
	NeedSubscribe
	NeedPublish
)

// Signal sends an event without a payload, which is neither stored nor enriched,
// to those of a channel's subscribers who speak the session's protocol.
func (session *Session) Signal(channel string, need Need, native []byte) error {
	identity, key := session.identity.Load(), names.Fold(channel)
	switch err := CheckChannel(channel); {
	case err != nil:
		return err
	case need == NeedSubscribe && !identity.rights.MaySubscribe(key):
		return identity.forbidden("subscribe to", channel)
	case need == NeedPublish && !identity.rights.MayPublish(key):
		return identity.forbidden("publish to", channel)
	}
	if identity.role == guest {
		if err := session.throttle(true); err != nil {
			return err
		}
	}
	session.Settle()
	batch := newBatch(Event{Origin: identity.name, Target: channel, Native: &Native{Protocol: session.protocol, Data: native}})
	congested := session.router.spread(key, session.router.lookup(key), batch)
	batch.release()
	Stall(congested)
	session.router.link.Pace()
	return nil
}
