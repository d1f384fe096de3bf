package why

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
)

const (
	// MostStories bounds what a search returns.
	MostStories = mostSubjects
	// shortestID is the least of a delivery's id that stands for it.
	shortestID = 8
)

// Search tells the newest stories that match: by a commit's hash or its start, by #7, by a delivery's id, or by words.
func (teller *Teller) Search(ctx context.Context, text string) ([]Story, error) {
	words := wordsOf(text)
	deliveries, err := teller.Deliveries(ctx)
	if err != nil || len(words) == 0 {
		return nil, err
	}
	stories, err := teller.storiesOfDeliveries(deliveries, words)
	if err != nil {
		return nil, err
	}
	events, _, err := teller.gather(ctx, Query{Limit: MostStories}, words.pick)
	if err != nil {
		return nil, err
	}
	for _, event := range events {
		if !slices.ContainsFunc(stories, func(story Story) bool {
			return story.Event != nil && story.Event.Place == event.Place && story.Event.Commit == ""
		}) {
			stories = append(stories, Story{Delivery: causeOf(event, deliveries), Event: &event})
		}
	}
	slices.SortStableFunc(stories, func(a, b Story) int { return b.time().Compare(a.time()) })
	stories = stories[:min(len(stories), MostStories)]
	teller.addFates(ctx, stories)
	return stories, nil
}

func (story Story) time() time.Time {
	if story.Event != nil {
		return story.Event.Time
	}
	return story.Delivery.Time
}

// pick returns the commits that match, newest first. If all of several do, or only the event does, it returns that as a whole.
func (words words) pick(channel string, stored router.Event) (events []Event) {
	parts := partsOf(channel, stored.Data)
	matches := slices.DeleteFunc(slices.Clone(parts), func(part part) bool { return !words.match(part) })
	if len(matches) == 0 {
		return nil
	}
	isWhole := func(part part) bool { return part.commit == "" }
	commits, all := slices.DeleteFunc(matches, isWhole), slices.DeleteFunc(slices.Clone(parts), isWhole)
	if len(commits) == 0 || len(commits) > 1 && len(commits) == len(all) {
		return []Event{eventOf(channel, stored, parts, "")}
	}
	for _, part := range slices.Backward(commits[max(len(commits)-MostStories, 0):]) {
		events = append(events, eventOf(channel, stored, parts, part.commit))
	}
	return events
}

// storiesOfDeliveries finds them by their ids, and those that came to nothing by their causes too.
func (teller *Teller) storiesOfDeliveries(deliveries []Delivery, words words) (stories []Story, _ error) {
	text, strays := strings.Join(words, " "), 0
	for _, delivery := range deliveries {
		id := strings.Join(wordsOf(delivery.ID), " ")
		isNamed := id == text || len(text) >= shortestID && strings.HasPrefix(id, text)
		if len(stories) >= MostStories || !isNamed && (len(delivery.Events) > 0 || !words.match(part{more: delivery.Cause})) {
			continue
		}
		// Anybody can send a request under a real one's id.
		if delivery.Result == Refused || delivery.Result == Failed {
			if strays++; strays > MostStories/4 {
				continue
			}
		}
		before := len(stories)
		for _, place := range delivery.Events {
			if event, err := teller.event(place, ""); err != nil {
				return nil, err
			} else if event != nil {
				stories = append(stories, Story{Delivery: &delivery, Event: event})
			}
		}
		if len(stories) == before {
			stories = append(stories, Story{Delivery: &delivery})
		}
	}
	return stories, nil
}

// Story tells of one kept event, or of one commit in it if that is its whole hash.
func (teller *Teller) Story(ctx context.Context, place Place, commit string) (Story, error) {
	event, err := teller.event(Place{names.Fold(place.Channel), place.Seq}, commit)
	if err != nil {
		return Story{}, err
	}
	if event == nil {
		return Story{}, router.Errorf(router.NotFound, "no such event is kept")
	}
	deliveries, err := teller.Deliveries(ctx)
	stories := []Story{{Delivery: causeOf(*event, deliveries), Event: event}}
	teller.addFates(ctx, stories)
	return stories[0], err
}

// event returns nil for one that is not kept.
func (teller *Teller) event(place Place, commit string) (*Event, error) {
	if _, isKept := teller.router.Heads()[place.Channel]; !isKept || place.Seq == 0 {
		return nil, nil
	}
	stored, err := teller.store.Read(place.Channel, place.Seq-1, 1)
	if err != nil || len(stored) == 0 || stored[0].Seq != place.Seq {
		return nil, err
	}
	return new(eventOf(place.Channel, stored[0], partsOf(place.Channel, stored[0].Data), commit)), nil
}

// causeOf believes a plugin only about its own events.
func causeOf(event Event, deliveries []Delivery) *Delivery {
	for _, delivery := range deliveries {
		if slices.Contains(delivery.Events, event.Place) && isFrom(event.Origin, delivery.Plugin) {
			return &delivery
		}
	}
	return nil
}
