package announce

import (
	"context"
	"slices"
	"sync"
	"time"
)

// Most events are for few of many destinations, and waking each one's goroutine
// costs several times what its filter does. So a feed with nothing to do sleeps,
// and whoever finds new events takes it past those that cannot be for it.

// sleepers are the feeds that have come to the end of the history.
type sleepers struct {
	mutex sync.Mutex // whoever holds it may move their places
	feeds []*feed
	asked int // how often the hub has asked for the cursors
}

// hurry has the feeds save now, since a place that is unsaved holds history in a store that is filling up.
func (sleepers *sleepers) hurry() {
	sleepers.mutex.Lock()
	defer sleepers.mutex.Unlock()
	sleepers.asked++
	for _, feed := range sleepers.feeds {
		if feed.answered = sleepers.asked; feed.unsaved {
			feed.saveTimer.Reset(0)
		}
	}
}

// sleep returns when there may be something to say, with due set if it is time to save.
func (feed *feed) sleep(ctx context.Context, seen *view) (due bool) {
	sleepers := &feed.history.sleepers
	sleepers.mutex.Lock()
	due, feed.answered = feed.unsaved && feed.answered != sleepers.asked, sleepers.asked
	if due || feed.history.view.Load() != seen {
		sleepers.mutex.Unlock()
		return due
	}
	sleepers.feeds = append(sleepers.feeds, feed)
	sleepers.mutex.Unlock()
	select {
	case <-feed.wake:
		return false
	case <-feed.saveTimer.C:
		due = true
	case <-ctx.Done():
	}
	sleepers.mutex.Lock()
	defer sleepers.mutex.Unlock()
	if index := slices.Index(sleepers.feeds, feed); index >= 0 {
		sleepers.feeds = slices.Delete(sleepers.feeds, index, index+1)
	} else {
		<-feed.wake // it was woken meanwhile
	}
	return due
}

// show makes a view the current one, and wakes the feeds that may want what it adds.
func (history *history) show(old, newer *view) {
	added, whole := history.between(old, newer)
	history.sleepers.mutex.Lock()
	defer history.sleepers.mutex.Unlock()
	history.view.Store(newer)
	close(old.stale)
	history.sleepers.feeds = slices.DeleteFunc(history.sleepers.feeds, func(feed *feed) bool {
		if !whole || feed.forwards || slices.ContainsFunc(added, feed.mayWant) {
			nudge(feed.wake)
			return true
		}
		for _, place := range feed.places {
			if head := newer.heads[place.source]; place.seq < head {
				feed.pass(place, head)
			}
		}
		return false
	})
}

// between returns the events that a newer view adds, if they are all at hand.
func (history *history) between(old, newer *view) (added []*event, whole bool) {
	history.mutex.Lock()
	defer history.mutex.Unlock()
	for source, seq := range old.heads {
		for ; seq < newer.heads[source]; seq++ {
			event, cached := history.cache.Peek(position{source, seq})
			if !cached || event.Seq != seq+1 {
				return nil, false
			}
			added = append(added, event)
		}
	}
	return added, true
}

// mayWant leaves out all that costs more than the filter, and errs towards yes.
func (feed *feed) mayWant(event *event) bool {
	return slices.Contains(sources, event.source) && slices.ContainsFunc(event.items(), func(item *item) bool {
		return feed.filter.passes(item) || slices.ContainsFunc(item.arrived, feed.filter.passes)
	})
}

// pass moves a place over events with nothing to say. That costs no write, until it has gone unsaved for saveDelay.
func (feed *feed) pass(place *place, seq uint64) {
	if feed.note(place, seq, nil); !feed.unsaved {
		feed.unsaved = true
		feed.saveTimer.Reset(feed.saveDelay)
	}
}

func stoppedTimer() *time.Timer {
	timer := time.NewTimer(time.Hour)
	timer.Stop()
	return timer
}
