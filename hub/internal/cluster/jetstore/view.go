package jetstore

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/fbihub/fbihub/hub/internal/commit"
	"github.com/fbihub/fbihub/hub/internal/router"
)

// view is the store as a commit finds it. Its first failure fails the commit.
type view struct {
	ctx    context.Context
	store  *Store
	floors recents
	err    error
	// found holds the last message of each place. For a place without a subject, it has the stream's last sequence.
	found     map[place]stored
	versioned map[place]bool // a condition names its version
}

func newView(ctx context.Context, store *Store, floors recents) *view {
	return &view{ctx: ctx, store: store, floors: floors, found: map[place]stored{}, versioned: map[place]bool{}}
}

// prefetch asks for all that writes will need at once, and not in one round trip each.
func (view *view) prefetch(writes []*router.Write) error {
	store, wanted := view.store, map[place]bool{}
	want := func(key place) { wanted[key], wanted[place{stream: key.stream}] = true, true }
	for _, write := range writes {
		for _, change := range slices.Concat(write.Changes, write.Enriched.Changes) {
			if isKey(change.Key) {
				key := store.state(change.Space, change.Key)
				want(key)
				view.versioned[key] = view.versioned[key] || change.Condition == router.IfVersion
			}
		}
		for _, key := range append(slices.Clip(write.ElementKeys), write.Key) {
			if key != "" {
				want(store.dedupeKey(write.Channel, commit.HashOf(key)))
			}
		}
		if write.Keep {
			history, err := store.openChannel(view.ctx, write.Channel)
			if err != nil {
				return err
			}
			want(place{stream: history.stream})
		}
	}
	places := slices.Collect(maps.Keys(wanted))
	messages, err := gather(view.ctx, len(places), func(ctx context.Context, index int) (stored, error) { return view.fetch(ctx, places[index]) })
	for index, place := range places {
		view.found[place] = messages[index]
	}
	return err
}

func (view *view) fetch(ctx context.Context, place place) (stored, error) {
	if place.subject != "" {
		return view.fetchProven(ctx, place)
	}
	last, err := view.store.lastSequence(ctx, place.stream)
	return stored{seq: max(last, view.floors.get(place.stream))}, err
}

func (view *view) get(place place) stored {
	message, found := view.found[place]
	if !found && view.err == nil {
		message, view.err = view.fetch(view.ctx, place)
		view.found[place] = message
	}
	return message
}

func (view *view) fail(err error) { view.err = cmp.Or(view.err, err) }
