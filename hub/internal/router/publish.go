package router

import (
	"time"

	"github.com/fbihub/fbihub/internal/names"
	"github.com/fbihub/fbihub/plugins/payload"
)

const (
	maxBatchBytes = 192 << 10
	// maxStall is how long one batch waits for a congested subscriber. Waiting
	// a little lets a reader keep up with a burst; waiting more would let it
	// set everyone's pace.
	maxStall = 10 * time.Millisecond
	// A subscriber that has taken nothing for this long is not waited for.
	stalledAfter = 200 * time.Millisecond
)

// Congested reports whether a peer's queue is filling although the peer still reads.
func Congested(queued, limit int, lastProgress time.Time) bool {
	return queued > limit/2 && time.Since(lastProgress) < stalledAfter
}

// Publication is a request to publish.
type Publication struct {
	Target string
	// Data and Extra are as in Event. They must stay untouched until the next Flush.
	Data, Extra []byte
	// Ack, unless nil, asks for a call of Settled, and is the listener's own.
	Ack    any
	Native *Native

	Key         string
	ElementKeys []string
	Changes     []Change
}

// route is what was decided about a target. It holds until the next Flush, so
// a run of events to one target pays for one decision.
type route struct {
	target, key string
	delivered   string // the target without its hub
	hub         string // of a component that is not here
	origin      string
	limit       int
	channel     *channel // nil if nobody listens
	component   *Session
	kept        bool
	enrichers   []*enricher
	repliesOnly bool
	paced       bool
}

// Publish accepts an event or says why not. Events to one target are gathered
// and go out together, so call Flush before waiting for more input.
func (session *Session) Publish(publication *Publication) error {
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
	size := len(publication.Data) + len(publication.Extra)
	if len(publication.Data) == 0 {
		return Errorf(BadRequest, "a publish needs a payload")
	}
	if size > route.limit {
		return Errorf(TooLarge, "the payload has %d bytes, and the limit is %d", size, route.limit)
	}
	if route.paced {
		if err := session.pace(true); err != nil {
			return err
		}
	}
	if route.repliesOnly && isCommand(publication.Data) {
		return Errorf(Forbidden, "a payload with a command key on %s needs the right to publish on %s", payload.IRC, payload.Commands)
	}
	event := Event{Origin: route.origin, Target: route.delivered, Data: publication.Data, Extra: publication.Extra, Native: publication.Native}
	if route.kept || len(route.enrichers) > 0 || publication.needsStore() {
		return session.publishSlowly(publication, event)
	}
	session.gather(publication, event)
	return nil
}

func (publication *Publication) needsStore() bool {
	return publication.Key != "" || len(publication.ElementKeys) > 0 || len(publication.Changes) > 0
}

func (session *Session) resolve(target string) (err error) {
	router, identity, name, hub := session.router, session.identity.Load(), target, ""
	if IsChannel(target) {
		err = CheckChannel(target)
	} else {
		name, hub, err = router.splitTarget(target)
	}
	if err != nil {
		return err
	}
	key := names.Fold(name)
	if !identity.rights.MayPublish(key) {
		return identity.forbidden("publish to", target)
	}
	route := route{target: target, key: key, delivered: name, origin: identity.name, limit: session.PacketLimit(), paced: identity.role == guest}
	if IsChannel(target) {
		route.channel = router.lookup(key)
		route.kept = route.channel != nil && route.channel.kept.Load()
		route.enrichers = router.enrichersOf(key, session)
		route.repliesOnly = identity.rights.repliesOnly(key)
	} else if err := router.locate(&route, hub); err != nil {
		return err
	}
	session.route = route
	return nil
}

func (session *Session) gather(publication *Publication, event Event) {
	if session.batch == nil {
		// Earlier events may still be on their way to the disk, and one sender's order holds across channels.
		session.inFlight.wait()
		session.batch = newBatch()
	}
	session.batch.Events = append(session.batch.Events, event)
	if publication.Ack != nil {
		session.acknowledged = append(session.acknowledged, *publication)
	}
	if session.batchBytes += len(event.Data) + len(event.Extra); session.batchBytes >= maxBatchBytes {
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
	batch := session.batch
	if batch == nil {
		return
	}
	var congested <-chan struct{}
	switch router, route := session.router, &session.route; {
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
	session.router.slowDown(congested)
}

// slowDown holds a publisher back for a congested subscriber, and for the link.
func (router *Router) slowDown(congested <-chan struct{}) {
	stall(congested)
	if router.link != nil {
		router.link.Pace()
	}
}

func stall(congested <-chan struct{}) {
	if congested != nil {
		select {
		case <-congested:
		case <-time.After(maxStall):
		}
	}
}
