package relay

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
)

// A kept event comes over the link, which may drop or overtake it.
// The store decides the order, and fills in whatever is missing.

const (
	// followInterval is how late an event can be whose hub died before passing it on.
	followInterval    = 2 * time.Second
	concurrentRefresh = 16
	pageLength        = 256
)

// follower delivers the events of kept channels, each once and in the store's order.
type follower struct {
	local  *router.Router
	store  router.Store
	behind chan struct{} // asks Follow to look at the store now
	listed atomic.Bool   // the stored channels have been taken in
	tracks sync.Map      // a *track for each channel that is kept or has history
}

type track struct {
	// order is held around each fan-out, since events come by several ways. It is taken before any lock of the router.
	order sync.Mutex
	first atomic.Pointer[uint64] // the head when it was first read
}

func (follower *follower) track(key string) *track {
	found, exists := follower.tracks.Load(key)
	if !exists {
		found, _ = follower.tracks.LoadOrStore(key, &track{})
	}
	return found.(*track)
}

// Follow keeps the kept channels up with the store, until the context ends.
func (follower *follower) Follow(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-follower.behind:
		case <-time.After(followInterval):
		}
		follower.Refresh()
	}
}

func (follower *follower) fallBehind() {
	select {
	case follower.behind <- struct{}{}:
	default:
	}
}

// Refresh brings every kept channel up with what other hubs have stored, as far as the store can be reached.
func (follower *follower) Refresh() {
	if !follower.listed.Load() {
		stored, err := follower.store.Channels()
		follower.listed.Store(err == nil && follower.refresh(stored) == nil)
	}
	// Follow tries again after a failure.
	_ = follower.refresh(follower.keptUnder(router.Pattern{Rest: true}))
}

func (follower *follower) refresh(keys []string) error {
	var group errgroup.Group
	group.SetLimit(concurrentRefresh)
	for _, key := range keys {
		group.Go(func() error {
			span, err := follower.store.Span(key)
			if err != nil {
				return err
			}
			return follower.CatchUp(key, span.Head)
		})
	}
	return group.Wait()
}

// keptUnder returns the kept channels that the patterns cover.
func (follower *follower) keptUnder(patterns ...router.Pattern) (keys []string) {
	for _, pattern := range patterns {
		candidates := []string{router.ChannelOf(pattern.Segments)}
		if !pattern.IsLiteral() {
			candidates = follower.local.Configured()
		}
		for _, name := range candidates {
			key := names.Fold(name)
			if _, covered := pattern.Respell(key); covered && follower.local.Keep(key) > 0 {
				keys = append(keys, key)
			}
		}
	}
	return keys
}

// CatchUp implements router.Link.
func (follower *follower) CatchUp(key string, seq uint64) error {
	if seq == 0 && follower.local.Keep(key) == 0 {
		return nil
	}
	for !follower.skip(key, seq) {
		page, err := router.ReadPage(follower.store, key, follower.local.Head(key), seq, pageLength)
		if err != nil {
			return err
		}
		router.Stall(follower.deliverPage(key, page))
	}
	return nil
}

// FirstHead implements router.Link.
func (follower *follower) FirstHead(key string) (uint64, bool) {
	if first := follower.track(key).first.Load(); first != nil {
		return *first, true
	}
	return 0, false
}

// skip moves the head to a seq if nobody is owed the events before it, and reports whether it is there now.
func (follower *follower) skip(key string, seq uint64) bool {
	track := follower.track(key)
	track.order.Lock()
	defer track.order.Unlock()
	if track.first.Load() != nil {
		return follower.local.Skip(key, seq, false)
	}
	follower.local.Skip(key, seq, true)
	if track.first.Store(new(seq)); seq > 0 {
		follower.reportGap(key, router.Errorf(router.Gap, "events of %s up to %d may have been missed, since the store was out of reach", key, seq))
	}
	return true
}

func (follower *follower) reportGap(key string, gap *router.Error) {
	follower.local.Tell(key, router.Notice{Kind: router.Refused, Origin: follower.local.Origin(), Error: gap})
}

// deliverPage delivers what is new in a page.
func (follower *follower) deliverPage(key string, page router.Page) (congested <-chan struct{}) {
	track := follower.track(key)
	track.order.Lock()
	defer track.order.Unlock()
	head := follower.local.Head(key)
	if page.After > head {
		follower.local.Skip(key, page.After, true)
		follower.reportGap(key, router.Expiry(key, head, page.After))
		head = page.After
	}
	if seen := head - page.After; seen < uint64(len(page.Events)) {
		return follower.local.Deliver(key, page.Events[seen:])
	}
	return nil
}

// deliverInTurn delivers a kept event unless that has been done. It reports false if earlier ones are missing.
func (follower *follower) deliverInTurn(key string, event router.Event) bool {
	if !follower.skip(key, event.Seq-1) {
		return false
	}
	follower.deliverPage(key, router.Page{After: event.Seq - 1, Events: []router.Event{event}})
	return true
}

// deliverOwn delivers a kept event of this hub, after those of others that it follows.
func (follower *follower) deliverOwn(key string, event router.Event) {
	if !follower.deliverInTurn(key, event) && (follower.CatchUp(key, event.Seq-1) != nil || !follower.deliverInTurn(key, event)) {
		follower.fallBehind()
	}
}

// deliverOthers delivers events from another hub. It never waits, since
// their publisher would not feel it, and all other channels would.
func (follower *follower) deliverOthers(key string, events []router.Event) {
	if events[0].Seq == 0 || follower.local.Keep(key) == 0 {
		events[0].Seq = 0 // the other hub's config may keep what this one's does not
		follower.local.Deliver(key, events)
	} else if !follower.deliverInTurn(key, events[0]) {
		follower.fallBehind()
	}
}
