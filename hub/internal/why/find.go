package why

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
)

const (
	// One call looks at so much of each channel, and begins no further window after scanTime.
	scanEvents, scanBytes = 20_000, 32 << 20
	scanTime              = 3 * time.Second
	scanWindow            = 64

	usualLimit, greatestLimit = 50, 500
)

// Query picks kept events. A field that is empty picks all.
type Query struct {
	Text     string   // words that must all be in it, or the start of a hash
	Channels []string // nil for all; empty but not nil for none
	Origin   string
	Before   time.Time
	Limit    int // 50 if 0; at most 500
}

// Find returns whole events, newest first. more says that there may be older ones: past the limit, or past what one call scans.
func (teller *Teller) Find(ctx context.Context, query Query) (events []Event, more bool, err error) {
	words := wordsOf(query.Text)
	return teller.gather(ctx, query, func(channel string, stored router.Event) []Event {
		if query.Origin != "" && !isFrom(stored.Origin, query.Origin) {
			return nil
		}
		if parts := partsOf(channel, stored.Data); slices.ContainsFunc(parts, words.match) {
			return []Event{eventOf(channel, stored, parts, "")}
		}
		return nil
	})
}

// isFrom takes a bare name for that name on any hub.
func isFrom(origin, name string) bool {
	bare, _, _ := strings.Cut(origin, "@")
	return names.Fold(origin) == names.Fold(name) || names.Fold(bare) == names.Fold(name)
}

// gather goes by the query's channels, time and limit, and leaves the rest to pick.
func (teller *Teller) gather(ctx context.Context, query Query, pick func(channel string, stored router.Event) []Event) (events []Event, more bool, err error) {
	limit, deadline := min(cmp.Or(max(query.Limit, 0), usualLimit), greatestLimit), time.Now().Add(scanTime)
	for _, channel := range slices.Sorted(maps.Keys(teller.router.Heads())) {
		if query.Channels != nil && !slices.ContainsFunc(query.Channels, func(name string) bool { return names.Fold(name) == channel }) {
			continue
		}
		start := len(events)
		isCut, err := teller.scan(ctx, channel, query.Before, deadline, func(stored router.Event) bool {
			events = append(events, pick(channel, stored)...)
			return len(events)-start <= limit
		})
		if more = more || isCut; err != nil {
			return nil, false, err
		}
	}
	slices.SortStableFunc(events, func(a, b Event) int { return b.Time.Compare(a.Time) })
	return events[:min(len(events), limit)], more || len(events) > limit, nil
}

// scan visits a channel's events, newest first, while visit returns true. isCut says that it stopped short of the oldest.
func (teller *Teller) scan(ctx context.Context, channel string, before, deadline time.Time, visit func(router.Event) bool) (isCut bool, _ error) {
	span, err := teller.spanBefore(channel, before)
	if err != nil {
		return false, err
	}
	for end, size := span.Head, 0; end > span.Expired; {
		if end < span.Head && (span.Head-end >= scanEvents || size >= scanBytes || time.Now().After(deadline)) {
			return true, nil
		}
		start := end - min(end-span.Expired, scanWindow)
		var window []router.Event
		for after, held := start, 0; after < end; {
			page, err := router.ReadPage(teller.store, channel, after, end, scanWindow)
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return false, err
			}
			window, after = append(window, page.Events...), page.After+uint64(len(page.Events))
			for _, event := range page.Events {
				size, held = size+len(event.Data), held+len(event.Data)
			}
			for ; held > scanBytes && len(window) > 1; window = slices.Delete(window, 0, 1) {
				held, isCut = held-len(window[0].Data), true
			}
		}
		for _, event := range slices.Backward(window) {
			if !visit(event) {
				return true, nil
			}
		}
		end = start
	}
	return isCut, nil
}

// spanBefore relies on the rising times of a channel's events.
func (teller *Teller) spanBefore(channel string, before time.Time) (span router.Span, err error) {
	if span, err = teller.store.Span(channel); err != nil || before.IsZero() {
		return span, err
	}
	span.Head = span.Expired + uint64(sort.Search(int(span.Head-span.Expired), func(index int) bool {
		events, failure := teller.store.Read(channel, span.Expired+uint64(index), 1)
		err = cmp.Or(err, failure)
		return len(events) == 0 || !events[0].Time.Before(before)
	}))
	return span, err
}
