package console

import (
	"context"
	"encoding/json"
	"fmt"
	"hash/fnv"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/why"
	"github.com/fbihub/fbihub/internal/names"
)

const (
	pageLength    = 50
	longestSearch = 200
	// A list leaves out a larger payload.
	largestListed = 32 << 10
)

// event is a kept one with its payload.
type event struct {
	why.Event
	Data  json.RawMessage `json:"data,omitempty"`
	Extra json.RawMessage `json:"extra,omitempty"` // the publisher's other keys; in a story only
}

// kept returns the heads of the kept channels that the reader may read, by folded name.
func (console *Console) kept(reader *router.Session) map[string]uint64 {
	heads := console.Router.Heads()
	maps.DeleteFunc(heads, func(channel string, _ uint64) bool { return !reader.Rights().MaySubscribe(channel) })
	return heads
}

// read returns nil for an event that is not kept.
func read(reader *router.Session, place why.Place) (*router.Event, error) {
	page, err := reader.History(place.Channel, place.Seq-1, 1)
	if err != nil || len(page.Events) == 0 || page.Events[0].Seq != place.Seq {
		return nil, err
	}
	return &page.Events[0], nil
}

// listed returns nil for an event that has expired since it was found.
func listed(reader *router.Session, found why.Event) (*event, error) {
	stored, err := read(reader, found.Place)
	if stored == nil {
		return nil, err
	}
	if len(stored.Data) > largestListed {
		return &event{Event: found}, nil
	}
	return &event{Event: found, Data: stored.Data}, nil
}

// number reads an argument of the query, which is 0 if it is absent.
func (exchange *exchange) number(name string) (uint64, error) {
	text := exchange.request.FormValue(name)
	number, err := strconv.ParseUint(text, 10, 63)
	if err != nil && text != "" {
		return 0, router.Errorf(router.BadRequest, "%s must be a whole number", name)
	}
	return number, nil
}

func (exchange *exchange) query() (query why.Query, err error) {
	value := exchange.request.FormValue
	query = why.Query{Text: value("text"), Origin: value("source"), Limit: pageLength}
	if len([]rune(query.Text)) > longestSearch {
		return query, router.Errorf(router.BadRequest, "a search has %d characters at most", longestSearch)
	}
	if value("before") != "" {
		if query.Before, err = time.Parse(time.RFC3339Nano, value("before")); err != nil {
			return query, router.Errorf(router.BadRequest, "before must be a time such as 2026-01-31T12:00:00Z")
		}
	}
	limit, err := exchange.number("limit")
	if limit > 0 {
		query.Limit = int(min(limit, pageLength))
	}
	return query, err
}

// listing is a page of events. One that the caller knows already has only its version.
type listing struct {
	Version string    `json:"version"`
	Events  []*event  `json:"events"`
	Older   time.Time `json:"older,omitzero"` // the next page's `before`
	Partial bool      `json:"partial"`        // the search stopped short of the oldest events
}

func (console *Console) events(exchange *exchange) (any, error) {
	query, err := exchange.query()
	if err != nil {
		return nil, err
	}
	heads := console.kept(exchange.reader)
	if channel := exchange.request.FormValue("channel"); channel != "" {
		head, err := exchange.reader.Head(channel)
		if err != nil {
			return nil, err
		}
		heads = map[string]uint64{names.Fold(channel): head}
	}
	// The minute is in it for what expires or is deleted.
	version := fnv.New64a()
	_, _ = fmt.Fprint(version, heads, console.Router.Epoch(), time.Now().Unix()/60)
	answer := listing{Version: strconv.FormatUint(version.Sum64(), 36), Events: []*event{}}
	if len(heads) == 0 || answer.Version == exchange.request.FormValue("known") {
		return answer, nil
	}
	query.Channels = slices.Collect(maps.Keys(heads))
	list := func(ctx context.Context) error { return console.list(ctx, exchange.reader, query, &answer) }
	if exchange.reader.IsGuest() {
		err = console.guests.take(exchange.request.Context(), query.Text != "" || query.Origin != "", list)
	} else {
		err = list(exchange.request.Context())
	}
	return answer, err
}

func (console *Console) list(ctx context.Context, reader *router.Session, query why.Query, answer *listing) error {
	found, more, err := console.Why.Find(ctx, query)
	if err != nil {
		return err
	}
	if answer.Partial = more && len(found) < query.Limit; more && len(found) > 0 {
		answer.Older = found[len(found)-1].Time
	}
	for _, one := range found {
		if event, err := listed(reader, one); err != nil {
			return err
		} else if event != nil {
			answer.Events = append(answer.Events, event)
		}
	}
	return nil
}

// story tells others than admins of the event alone, and asks no plugin for them.
func (console *Console) story(exchange *exchange) (any, error) {
	seq, err := exchange.number("seq")
	if err != nil {
		return nil, err
	}
	place, commit := why.Place{Channel: exchange.request.FormValue("channel"), Seq: seq}, exchange.request.FormValue("commit")
	stored, err := read(exchange.reader, place)
	if err != nil {
		return nil, err
	}
	if stored == nil {
		return nil, router.Errorf(router.NotFound, "%s has no event %d; it may have expired", place.Channel, seq)
	}
	story := why.Story{Event: &why.Event{Place: place, Time: stored.Time.UTC(), Origin: stored.Origin, Commit: commit}}
	if exchange.reader.IsAdmin() {
		if story, err = console.Why.Story(exchange.request.Context(), place, commit); err != nil {
			return nil, err
		}
	}
	if story.Delivery != nil {
		story.Delivery = new(console.censor(exchange.reader)(*story.Delivery))
	}
	whole := event{Event: *story.Event, Data: stored.Data}
	if len(stored.Extra) > 0 {
		whole.Extra = fmt.Appendf(nil, "{%s}", stored.Extra[1:])
	}
	return struct {
		why.Story
		Event event `json:"event"`
	}{story, whole}, nil
}
