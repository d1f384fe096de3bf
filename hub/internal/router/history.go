package router

import (
	"context"
	"errors"

	"github.com/fbihub/fbihub/internal/names"
)

// Page is a run of history with no holes in it.
type Page struct {
	// After is the seq that Events follow: above the one asked for if some have expired.
	After  uint64
	Events []Event
	Head   uint64
}

// page never reads past the head, for what is committed but not yet fanned out is still to come live.
func (router *Router) page(key string, after uint64, limit int) (Page, error) {
	head, _ := router.lookup(key).position()
	return ReadPage(router.store, key, after, head, limit)
}

// ReadPage reads no further than head.
func ReadPage(store Store, key string, after, head uint64, limit int) (Page, error) {
	if after >= head {
		return Page{After: after, Head: head}, nil
	}
	events, err := store.Read(key, after, int(min(uint64(limit), head-after)))
	if err != nil {
		return Page{}, err
	}
	for len(events) > 0 && events[len(events)-1].Seq > head {
		events = events[:len(events)-1]
	}
	if len(events) > 0 {
		return Page{After: events[0].Seq - 1, Events: events, Head: head}, nil
	}
	// Events count as expired only if the store says so.
	span, err := store.Span(key)
	if err == nil && span.Expired < head {
		err = errors.New("the store does not show all that was committed")
	}
	return Page{After: head, Head: head}, err
}

// Head returns the newest seq of a kept channel that the session may read. Any goroutine may call it.
func (session *Session) Head(name string) (uint64, error) {
	channel, err := session.keptChannel(name)
	head, _ := channel.position()
	return head, err
}

// History reads a page of a kept channel. Any goroutine may call it.
func (session *Session) History(name string, after uint64, limit int) (Page, error) {
	channel, err := session.keptChannel(name)
	if err != nil {
		return Page{}, err
	}
	return session.router.page(channel.key, after, limit)
}

// AwaitHistory returns when a channel's head is above after, or the context ends. Any goroutine may call it.
func (session *Session) AwaitHistory(ctx context.Context, name string, after uint64) {
	defer session.router.link.Attract(literal(name))()
	channel := session.router.lookup(names.Fold(name))
	for head, advanced := channel.position(); head <= after && ctx.Err() == nil; head, advanced = channel.position() {
		select {
		case <-advanced:
		case <-ctx.Done():
		}
	}
}

func (session *Session) keptChannel(name string) (*channel, error) {
	key := names.Fold(name)
	if err := session.mayRead(name, key); err != nil {
		return nil, err
	}
	channel := session.router.lookup(key)
	if channel == nil || !channel.kept.Load() {
		return nil, Errorf(NotFound, "%s keeps no history; set keep under [channels.%q]", name, name)
	}
	_, err := session.router.span(key)
	return channel, err
}

// span returns the extent of a channel's history, once the channel's head has come that far.
func (router *Router) span(key string) (Span, error) {
	span, err := router.store.Span(key)
	if err != nil {
		return span, err
	}
	return span, router.link.CatchUp(key, span.Head)
}

// Head returns the newest seq that this hub knows of a channel, named in folded form. It never waits.
func (router *Router) Head(key string) uint64 {
	head, _ := router.lookup(key).position()
	return head
}

// Heads returns the newest seq of each kept channel, by folded name.
func (router *Router) Heads() map[string]uint64 {
	router.mutex.RLock()
	defer router.mutex.RUnlock()
	heads := map[string]uint64{}
	for key, kept := range router.policy.Load().Channels {
		if kept.Keep == 0 {
			continue
		}
		if _, known := router.link.FirstHead(key); known {
			heads[key], _ = router.channels[key].position()
		}
	}
	return heads
}

// Mark tells where a kept channel, named in folded form, once stood.
type Mark func(key string) (head uint64, found bool)

// Mark notes where the kept channels stand. Of one whose head is not known yet,
// it will tell where it stood when it first was.
func (router *Router) Mark() Mark {
	channels, heads := router.policy.Load().Channels, router.Heads()
	return func(key string) (uint64, bool) {
		if head, found := heads[key]; found || channels[key].Keep == 0 {
			return head, found
		}
		return router.link.FirstHead(key)
	}
}
