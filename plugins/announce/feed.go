package announce

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/fbihub/fbihub/plugins/payload"
)

// speaker is a destination's way out.
type speaker interface {
	// enter waits until the bot can speak there, and reports whether it has been out of reach since the last call.
	enter(ctx context.Context) (returned bool, err error)
	// say tries until a line is said, and fails only with [Never] or when its context ends.
	say(ctx context.Context, line line) error
	muted(at time.Time) bool
	isCalled(name string) bool
}

// feed carries the hub's events to one destination, in the order of their times.
type feed struct {
	filter   *filter
	style    *style
	forwards bool // it takes events as they are
	history  *history
	speaker  speaker
	logger   *slog.Logger
	places   []*place
	told     record[told]
	ledger   ledger

	wake      chan struct{}
	unsaved   bool
	answered  int // the last of the sleepers' asked that it has seen
	saveDelay time.Duration
	saveTimer *time.Timer
}

// run returns nil when its context ends.
func (feed *feed) run(ctx context.Context) error {
	feed.wake, feed.saveTimer = make(chan struct{}, 1), stoppedTimer()
	for {
		place, event, err := feed.next(ctx)
		if err == nil {
			err = feed.announce(ctx, place, event)
		}
		if ctx.Err() != nil {
			if err := feed.save(ctx); err != nil {
				feed.logger.Warn("some lines may be said again after the restart", "error", err)
			}
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// next waits for the oldest event that the destination has not come to.
func (feed *feed) next(ctx context.Context) (at *place, oldest *event, err error) {
	for {
		view := feed.history.view.Load()
		for _, place := range feed.places {
			if place.seq >= view.heads[place.source] {
				continue
			}
			event, err := feed.history.following(ctx, place.position)
			if err != nil {
				return nil, nil, err
			}
			if expired := view.heads[place.source]; event == nil || event.Seq > place.seq+1 {
				if event != nil {
					expired = event.Seq - 1
				}
				feed.logger.Warn("events expired before they could be announced", "source", feed.history.sources[place.source])
				feed.note(place, expired, &note{Verdict: verdictSkipped, Detail: "it left the history before its turn came"})
			}
			if event != nil && (oldest == nil || event.precedes(oldest)) {
				at, oldest = place, event
			}
		}
		if oldest != nil {
			return at, oldest, nil
		}
		if feed.sleep(ctx, view) {
			err = feed.save(ctx)
		}
		if err = errors.Join(err, ctx.Err()); err != nil {
			return nil, nil, err
		}
	}
}

func (feed *feed) announce(ctx context.Context, place *place, event *event) error {
	if feed.forwards {
		return feed.tell(ctx, place, event.Seq, story{lines: []line{{id: event.id(), event: &event.Event}}})
	}
	items := feed.audible(event)
	if len(items) == 0 {
		if feed.isMuted(event) && len(feed.wanted(event)) > 0 {
			feed.note(place, event.Seq, &note{Verdict: verdictMuted})
		}
		feed.pass(place, event.Seq)
		return nil
	}
	if summed, err := feed.sumUp(ctx, place, event); summed || err != nil {
		return err
	}
	story, err := feed.compose(ctx, event, items)
	if err != nil {
		return err
	}
	return feed.tell(ctx, place, event.Seq, story)
}

// audible returns the items of an event that the destination has yet to hear, and wants to.
func (feed *feed) audible(event *event) []*item {
	items := feed.wanted(event)
	if len(items) == 0 || feed.isMuted(event) || (event.source == payload.Forge && slices.Contains(feed.told.value.Ahead, event.Seq)) {
		return nil
	}
	return items
}

func (feed *feed) wanted(event *event) []*item {
	return choice{feed.filter, feed.style, feed.speaker.isCalled}.wanted(event)
}

func (feed *feed) isMuted(event *event) bool {
	return feed.speaker.muted(event.Time) || feed.speaker.muted(time.Now())
}

// tell says a story and moves the place to seq. A stop half way is noted, so that the next process goes on from there.
func (feed *feed) tell(ctx context.Context, place *place, seq uint64, story story) error {
	var refused []string
	for said := place.said(seq); said < len(story.lines); said++ {
		if err := feed.speaker.say(ctx, story.lines[said]); verdictOf(err).never {
			story.note = &note{Verdict: verdictSkipped, Detail: cut(err.Error(), longestDetail)}
			refused = append(refused, story.lines[said].id)
		} else if err != nil {
			if said > 0 {
				place.partial.value = partial{Seq: seq, Lines: said}
			}
			return err
		}
	}
	if len(refused) > 0 {
		story.note.exempt(story.lines, refused)
	}
	feed.noteStory(place, seq, story)
	feed.told.value.add(story)
	return feed.saveAt(ctx, place)
}

func (feed *feed) save(ctx context.Context) (err error) {
	feed.unsaved = false
	for _, place := range feed.places {
		err = errors.Join(err, feed.saveAt(ctx, place))
	}
	return err
}

func (feed *feed) saveAt(ctx context.Context, place *place) error {
	if feed.history.sources[place.source] == payload.Forge {
		feed.told.value.Ahead = slices.DeleteFunc(feed.told.value.Ahead, func(seq uint64) bool { return seq <= place.seq })
	}
	return place.save(ctx, append(feed.told.changes(), feed.ledger.changes()...)...)
}
