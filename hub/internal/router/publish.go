package router

import (
	"bytes"
	"log/slog"
	"time"

	"github.com/fbihub/fbihub/hub/internal/rawjson"
	"github.com/fbihub/fbihub/internal/names"
)

// This file is the way of every event, from top to bottom: permit, enrich, commit, fan out.

const (
	maxBatchBytes = 192 << 10
	// maxStall is how long one batch waits for a congested subscriber. Waiting
	// a little lets a reader keep up with a burst; waiting more would let it
	// set everyone's pace.
	maxStall = 10 * time.Millisecond
)

// Publication is a request to publish.
type Publication struct {
	Target string
	// Data and Extra are as in Event. They must stay untouched until the next Flush.
	Data, Extra []byte
	// Outline is what the listener learned of Data as it checked it.
	Outline rawjson.Outline
	// Ack, unless nil, asks for a call of Settled, and is the listener's own.
	Ack    any
	Native *Native

	Key         string
	ElementKeys []string
	Changes     []Change
}

func (publication *Publication) needsStore() bool {
	return publication.Key != "" || len(publication.ElementKeys) > 0 || len(publication.Changes) > 0
}

// route is what was decided about a target. It holds until the next Flush, so
// a run of events to one target pays for one decision.
type route struct {
	target, key string
	delivered   string // the target without its hub
	origin      string
	limit       int
	throttled   bool

	channel   *channel // nil if nobody listens
	kept      bool
	guard     *Guard // nil unless it binds this sender
	enrichers []*enricher

	component *Session
	hub       string // of a component that is not here
}

// Publish accepts an event or says why not. Events to one target are gathered
// and go out together, so call Flush before waiting for more input.
func (session *Session) Publish(publication *Publication) error {
	if err := session.permit(publication); err != nil {
		return err
	}
	data, enriched := publication.Data, Enrichment{}
	if len(session.route.enrichers) > 0 {
		enriched = session.enrich(publication)
	}
	if session.route.kept || publication.needsStore() || len(enriched.Changes) > 0 {
		session.commit(publication, enriched)
		return nil
	}
	if enriched.Data != nil {
		data = enriched.Data
	}
	session.gather(publication, data)
	return nil
}

// 1. Permit.

func (session *Session) permit(publication *Publication) error {
	route := &session.route
	if route.target != publication.Target || route.key == "" {
		if session.batch != nil {
			session.batch.More = true
		}
		session.Flush()
		if err := session.resolve(publication.Target); err != nil {
			return err
		}
	}
	if len(publication.Data) == 0 {
		return Errorf(BadRequest, "a publish needs a payload")
	}
	if size := len(publication.Data) + len(publication.Extra); size > route.limit {
		return Errorf(TooLarge, "the payload has %d bytes, and the limit is %d", size, route.limit)
	}
	if route.throttled {
		if err := session.throttle(true); err != nil {
			return err
		}
	}
	switch guard, keys := route.guard, len(publication.ElementKeys); {
	case guard != nil && publication.Outline.HasKey(publication.Data, guard.Key):
		return Errorf(Forbidden, "a payload with a %s key on %s needs the right to publish on %s", guard.Key, route.key, guard.Needs)
	case publication.needsStore() && !IsChannel(route.key):
		return Errorf(BadRequest, "dedupe keys and state need a channel, and %q is a component", route.target)
	case keys > 0 && publication.Outline.Length(publication.Data) != keys:
		return Errorf(BadRequest, "%d element keys need an array of %d elements", keys, keys)
	}
	return nil
}

func (session *Session) resolve(target string) (err error) {
	router, identity, name, hub := session.router, session.identity.Load(), target, ""
	if IsChannel(target) {
		err = CheckChannel(target)
	} else {
		name, hub, err = router.link.Split(target)
	}
	if err != nil {
		return err
	}
	key := names.Fold(name)
	if !identity.rights.MayPublish(key) {
		return identity.forbidden("publish to", target)
	}
	route := route{target: target, key: key, delivered: name, origin: identity.name, limit: session.PacketLimit(), throttled: identity.role == guest}
	if IsChannel(target) {
		route.channel = router.lookup(key)
		route.kept = route.channel != nil && route.channel.kept.Load()
		route.guard, route.enrichers = router.guardOf(key, identity.rights), router.enrichersOf(key, session)
	} else if route.component = router.component(key); route.component == nil || hub != "" {
		route.component = nil
		if route.hub, err = router.link.Find(target); err != nil {
			return err
		} else if route.hub == "" {
			return Errorf(NotFound, "no component named %q is connected", target)
		}
	}
	session.route = route
	return nil
}

// 2. Enrich.

func (session *Session) enrich(publication *Publication) (total Enrichment) {
	// What is gathered need not wait for a plugin.
	session.send()
	event := Event{Origin: session.route.origin, Target: session.route.delivered, Data: publication.Data, Native: publication.Native}
	for _, enricher := range session.route.enrichers {
		if enricher.overdue.Load() > 0 {
			continue
		}
		answer, err := enricher.ask(event, publication.Outline.Length(publication.Data))
		if err != nil {
			slog.Warn("an event goes on without enrichment", "plugin", enricher.session.Name(), "channel", event.Target, "error", err)
			continue
		}
		if answer.Data != nil {
			total.Data, total.Outline, event.Data = answer.Data, answer.Outline, answer.Data
		}
		total.Changes = append(total.Changes, answer.Changes...)
	}
	return total
}

// 3. Commit, and fan out only then, so that nobody sees an event that a crash could take back.

func (session *Session) commit(publication *Publication, enriched Enrichment) {
	session.send()
	router, route, pending := session.router, &session.route, *publication
	pending.Data, pending.Extra = bytes.Clone(pending.Data), bytes.Clone(pending.Extra)
	write := &Write{
		Channel: route.key, Keep: route.kept, Outline: pending.Outline, Enriched: enriched,
		Event: Event{Origin: route.origin, Target: route.delivered, Data: pending.Data, Extra: pending.Extra, Native: pending.Native},
		Key:   pending.Key, ElementKeys: pending.ElementKeys, Changes: pending.Changes,
	}
	session.submit(write, func(receipt Receipt, err error) {
		if err == nil && !receipt.Duplicate {
			// This is the store's goroutine, which is everyone's, so congestion is not waited for.
			batch := newBatch(write.Event)
			router.spread(write.Channel, router.lookup(write.Channel), batch)
			batch.release()
		}
		if err != nil || pending.Ack != nil {
			session.peer.Settled(&pending, receipt, err)
		}
	})
}

// What needs no commit is gathered into a batch instead.

func (session *Session) gather(publication *Publication, data []byte) {
	if session.batch == nil {
		// Earlier events may still be on their way to the disk, and one sender's order holds across channels.
		session.inFlight.wait()
		session.batch = newBatch()
	}
	event := session.batch.add()
	event.Origin, event.Target = session.route.origin, session.route.delivered
	event.Data, event.Extra, event.Native = data, publication.Extra, publication.Native
	if publication.Ack != nil {
		session.acknowledged = append(session.acknowledged, *publication)
	}
	if session.batchBytes += len(data) + len(publication.Extra); session.batchBytes >= maxBatchBytes {
		session.send()
	}
}

// Flush sends the events that Publish has gathered.
func (session *Session) Flush() {
	session.send()
	session.route = route{}
}

// Settle is Flush, and also waits until the store has dealt with every event.
// A listener calls it before any other answer, to keep its answers in order.
func (session *Session) Settle() {
	session.Flush()
	session.inFlight.wait()
}

func (session *Session) send() {
	router, route, batch := session.router, &session.route, session.batch
	if batch == nil {
		return
	}
	var congested <-chan struct{}
	switch {
	case route.component != nil:
		router.published.Add(uint64(len(batch.Events)))
		congested = route.component.deliver(batch, route.component.Name(), nil)
	case route.hub != "":
		router.published.Add(uint64(len(batch.Events)))
		router.link.Send(route.hub, route.key, batch.Events)
	default:
		congested = router.spread(route.key, route.channel, batch)
	}
	batch.release()
	for index := range session.acknowledged {
		session.peer.Settled(&session.acknowledged[index], Receipt{}, nil)
	}
	session.batch, session.batchBytes, session.acknowledged = nil, 0, nil
	Stall(congested)
	router.link.Pace()
}

// 4. Fan out.

// spread takes a batch to a channel's subscribers, and returns the signal of a congested one if there is any.
func (router *Router) spread(key string, channel *channel, batch *Batch) (congested <-chan struct{}) {
	if isTaken := router.link.Forward(key, batch.Events); isTaken {
		return nil
	}
	return router.fanOut(key, channel, batch)
}

// fanOut is spread on this hub alone.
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

// Stall holds a sender back for a congested subscriber, if there is one.
func Stall(congested <-chan struct{}) {
	if congested != nil {
		select {
		case <-congested:
		case <-time.After(maxStall):
		}
	}
}
