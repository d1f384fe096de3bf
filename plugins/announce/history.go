package announce

import (
	"context"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"golang.org/x/sync/singleflight"

	"github.com/fbihub/fbihub/internal/wire"
	"github.com/fbihub/fbihub/plugins"
)

const (
	cachedEvents = 4096
	cachedBytes  = 8 << 20
	settleRounds = 3
)

// reader is the part of [plugins.Hub] that reads kept channels.
type reader interface {
	History(ctx context.Context, channel string, after uint64, limit int) (plugins.Page, error)
	Await(ctx context.Context, channel string, after uint64) (plugins.Page, error)
}

// history reads and parses the hub's kept channels once, for all destinations.
// One that has fallen behind reads on by itself, and holds up no other.
type history struct {
	hub      reader
	lifetime context.Context // the plugin's
	sources  []string
	unread   []string // those that it may not read
	view     atomic.Pointer[view]
	settling sync.Mutex
	sleepers sleepers
	loading  singleflight.Group

	mutex sync.Mutex
	cache *simplelru.LRU[position, *event] // the event that follows a position
	bytes int
}

// view is how far each source goes. It never changes: a newer one replaces it.
type view struct {
	heads []uint64
	stale chan struct{} // closed once there is a newer one
}

type position struct {
	source int
	seq    uint64
}

// openHistory passes over a source that the plugin may not read or that is not kept.
func openHistory(ctx context.Context, hub reader, sources []string) (*history, error) {
	history, first := &history{hub: hub, lifetime: ctx}, &view{stale: make(chan struct{})}
	// This fails only for a size below 1.
	history.cache, _ = simplelru.NewLRU(cachedEvents, func(_ position, event *event) { history.bytes -= len(event.Data) })
	for _, source := range sources {
		page, err := hub.History(ctx, source, math.MaxInt64, 1)
		if plugins.HasCode(err, plugins.CodeForbidden) || plugins.HasCode(err, plugins.CodeNotFound) {
			slog.Warn("a source is not announced", "source", source, "reason", err)
			if plugins.HasCode(err, plugins.CodeForbidden) {
				history.unread = append(history.unread, source)
			}
			continue
		}
		if err != nil {
			return nil, fmt.Errorf("cannot follow %s: %w", source, err)
		}
		history.sources, first.heads = append(history.sources, source), append(first.heads, page.Head)
	}
	history.view.Store(first)
	return history, nil
}

// watch follows one source until the plugin stops.
func (history *history) watch(ctx context.Context, source int) error {
	ctx = wire.OnCursorsAsked(ctx, history.sleepers.hurry)
	for {
		after := history.view.Load().heads[source]
		page, err := whileUnavailable(ctx, func() (plugins.Page, error) { return history.hub.Await(ctx, history.sources[source], after) })
		if err == nil {
			history.keep(position{source, after}, page)
			err = history.settle(ctx, source, page.Head)
		}
		if err != nil {
			return err
		}
	}
}

// settle shows a source's new events, together with all that the others stored
// before them. Otherwise a branch's commits could be said before its creation.
func (history *history) settle(ctx context.Context, moved int, head uint64) error {
	history.settling.Lock()
	defer history.settling.Unlock()
	old := history.view.Load()
	if head <= old.heads[moved] {
		return nil
	}
	heads := slices.Clone(old.heads)
	heads[moved] = head
	// It goes round the sources until all but the last to move have been found at rest.
	for step, quiet := 1, 0; quiet < len(heads)-1 && step < settleRounds*len(heads); step++ {
		source := (moved + step) % len(heads)
		page, err := history.load(ctx, position{source, heads[source]})
		if err != nil {
			return err
		}
		if quiet++; page.head > heads[source] {
			heads[source], quiet = page.head, 0
		}
	}
	history.show(old, &view{heads: heads, stale: make(chan struct{})})
	return nil
}

// following returns the event after a position, or nil if there is none.
func (history *history) following(ctx context.Context, after position) (*event, error) {
	history.mutex.Lock()
	cached, found := history.cache.Get(after)
	history.mutex.Unlock()
	if found {
		return cached, nil
	}
	// Others may wait for the same read, so it outlasts a destination that leaves.
	loaded := history.loading.DoChan(fmt.Sprint(after), func() (any, error) { return history.load(history.lifetime, after) })
	select {
	case result := <-loaded:
		return result.Val.(loadedPage).first, result.Err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

type loadedPage struct {
	first *event
	head  uint64
}

func (history *history) load(ctx context.Context, after position) (loadedPage, error) {
	page, err := whileUnavailable(ctx, func() (plugins.Page, error) {
		return history.hub.History(ctx, history.sources[after.source], after.seq, 0)
	})
	return loadedPage{first: history.keep(after, page), head: page.Head}, err
}

// keep caches a page, and returns its first event.
func (history *history) keep(after position, page plugins.Page) (first *event) {
	history.mutex.Lock()
	defer history.mutex.Unlock()
	// The first events are wanted first, so they go in last.
	for index, stored := range slices.Backward(page.Events) {
		key := after
		if index > 0 {
			key.seq = page.Events[index-1].Seq
		}
		var found bool
		if first, found = history.cache.Get(key); !found {
			first = newEvent(history.sources[after.source], stored)
			history.cache.Add(key, first)
			history.bytes += len(stored.Data)
		}
	}
	for history.bytes > cachedBytes && history.cache.Len() > 1 {
		history.cache.RemoveOldest()
	}
	return first
}
