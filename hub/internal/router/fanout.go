package router

import "github.com/fbihub/fbihub/internal/names"

// fanOut delivers a batch to a channel's subscribers and to the wildcards that
// cover it, and returns the signal of a congested one if there is any.
func (router *Router) fanOut(key string, channel *channel, batch *Batch) (congested <-chan struct{}) {
	router.published.Add(uint64(len(batch.Events)))
	watches := router.wildcards.covering(key)
	var served map[*Session]bool
	if len(watches) > 0 {
		served = make(map[*Session]bool, len(watches))
	}
	for _, subscription := range channel.audience(batch.Events[len(batch.Events)-1].Seq) {
		session := subscription.session
		session.gate.Lock()
		if subscription.channel != nil {
			if served != nil && session.wildcards > 0 {
				served[session] = true
			}
			congested = session.deliver(batch, subscription.name, congested)
		}
		session.gate.Unlock()
	}
	for _, watch := range watches {
		session := watch.session
		session.gate.Lock()
		if watch.count > 0 && !served[session] && session.identity.Load().rights.MaySubscribe(key) {
			served[session] = true
			segments, _ := watch.pattern.Respell(batch.Events[0].Target)
			congested = session.deliver(batch, ChannelOf(segments), congested)
		}
		session.gate.Unlock()
	}
	return congested
}

// spread is fanOut on every hub.
func (router *Router) spread(key string, channel *channel, batch *Batch) (congested <-chan struct{}) {
	if router.link != nil {
		router.link.Forward(key, batch.Events)
	}
	return router.fanOut(key, channel, batch)
}

// deliver returns the session's signal of congestion, or else the one that it was given.
func (session *Session) deliver(batch *Batch, as string, congested <-chan struct{}) <-chan struct{} {
	if first := &batch.Events[0]; first.Data == nil && first.Native.Protocol != session.protocol {
		return congested
	}
	batch.As = as
	session.router.delivered.Add(uint64(len(batch.Events)))
	if signal := session.peer.Deliver(batch); signal != nil {
		return signal
	}
	return congested
}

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
		if err := session.pace(true); err != nil {
			return err
		}
	}
	session.Settle()
	batch := newBatch(Event{Origin: identity.name, Target: channel, Native: &Native{Protocol: session.protocol, Data: native}})
	congested := session.router.spread(key, session.router.lookup(key), batch)
	batch.release()
	session.router.slowDown(congested)
	return nil
}
