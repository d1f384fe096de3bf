package router

import (
	"context"
	"errors"
	"time"

	"golang.org/x/sync/errgroup"
)

// In a cluster a kept event comes over the link, which may drop or overtake it.
// The store decides the order, and fills in whatever is missing.

const (
	// followInterval is how late an event can be whose hub died before passing it on.
	followInterval    = 2 * time.Second
	concurrentRefresh = 16
)

var errStoreBehind = errors.New("the store does not show all that was committed")

// Follow keeps a linked router's kept channels up with the store, until the context ends.
func (router *Router) Follow(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-router.behind:
		case <-time.After(followInterval):
		}
		router.Refresh()
	}
}

func (router *Router) fallBehind() {
	select {
	case router.behind <- struct{}{}:
	default:
	}
}

// Refresh brings every kept channel up with what other hubs have stored, as far as the store can be reached.
func (router *Router) Refresh() {
	if router.link == nil {
		return
	}
	if !router.loaded.Load() {
		router.loaded.Store(router.loadHeads() == nil)
	}
	router.refreshAll(router.keptUnder(Pattern{Rest: true}))
}

// refreshAll leaves a failure to Follow, which tries again.
func (router *Router) refreshAll(channels []*channel) {
	var group errgroup.Group
	group.SetLimit(concurrentRefresh)
	for _, channel := range channels {
		group.Go(func() error { return router.refresh(channel) })
	}
	_ = group.Wait()
}

func (router *Router) refresh(channel *channel) error {
	if router.link == nil {
		return nil
	}
	span, err := router.store.Span(channel.key)
	if err != nil {
		return err
	}
	return router.advance(channel, span.Head)
}

// advance delivers from the store what the channel lacks, up to a seq.
func (router *Router) advance(channel *channel, target uint64) error {
	for !router.skip(channel, target) {
		head, _ := channel.position()
		page, err := router.pageUpTo(channel.key, head, target, replayPage)
		if err != nil {
			return err
		}
		stall(router.deliverMissed(channel, page))
	}
	return nil
}

// skip moves the head to a seq if nobody is owed the events before it, and reports whether it is there now.
func (router *Router) skip(channel *channel, seq uint64) bool {
	watched := len(router.wildcards.covering(channel.key)) > 0
	channel.order.Lock()
	defer channel.order.Unlock()
	channel.mutex.Lock()
	isFirst := !channel.known
	if isFirst {
		channel.known, channel.first = true, seq
	}
	if isFirst || (!watched && len(channel.subscribers) == 0) {
		channel.moveHead(seq)
	}
	isThere := channel.head >= seq
	channel.mutex.Unlock()
	if isFirst && seq > 0 {
		gap := Errorf(Gap, "events of %s up to %d may have been missed, since the store was out of reach", channel.key, seq)
		channel.notify(Notice{Kind: Refused, Origin: router.origin, Error: gap}, nil)
	}
	return isThere
}

func (router *Router) deliverMissed(channel *channel, page Page) <-chan struct{} {
	channel.order.Lock()
	defer channel.order.Unlock()
	head, _ := channel.position()
	if page.After > head {
		channel.audience(page.After)
		gap := expiry(channel.key, head, page.After)
		channel.notify(Notice{Kind: Refused, Origin: router.origin, Error: gap}, nil)
		head = page.After
	}
	if seen := head - page.After; seen < uint64(len(page.Events)) {
		batch := newBatch(page.Events[seen:]...)
		defer batch.release()
		return router.fanOut(channel.key, channel, batch)
	}
	return nil
}

// deliverKept delivers an event unless that has been done. It reports false if earlier ones are missing.
func (router *Router) deliverKept(channel *channel, event Event) bool {
	if !router.skip(channel, event.Seq-1) {
		return false
	}
	router.deliverMissed(channel, Page{After: event.Seq - 1, Events: []Event{event}})
	return true
}

// committed delivers an event that the store has finished with. It runs on the store's
// goroutine, which is everyone's, so congestion is not waited for.
func (router *Router) committed(key string, event Event) {
	batch, channel := newBatch(event), router.lookup(key)
	defer batch.release()
	if router.link != nil {
		router.link.Forward(key, batch.Events)
	}
	if router.link == nil || event.Seq == 0 {
		router.fanOut(key, channel, batch)
	} else if !router.deliverKept(channel, event) && (router.advance(channel, event.Seq-1) != nil || !router.deliverKept(channel, event)) {
		router.fallBehind()
	}
}
