package announce

import (
	"fmt"
	"log/slog"
	"sync"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// event is one of a kept channel. All destinations share it, so none may change it or its items.
type event struct {
	plugins.Event
	source string
	items  func() []*item
}

func newEvent(source string, stored plugins.Event) *event {
	stored.Target = source
	event := &event{Event: stored, source: source}
	event.items = sync.OnceValue(func() []*item {
		items, err := itemsOf(source, stored.Data)
		if err != nil {
			slog.Warn("skipped malformed data", "source", source, "seq", stored.Seq, "origin", stored.Origin, "error", err)
		}
		for index, item := range items {
			item.id = fmt.Sprint(event.id(), "/", index)
			for index, commit := range item.arrived {
				commit.id = fmt.Sprint(item.id, "/", index)
			}
		}
		return items
	})
	return event
}

// id holds the time because a store that was started afresh, or restored, uses a seq again.
func (event *event) id() string {
	return fmt.Sprint(event.source, "/", event.Seq, "/", event.Time.UnixMilli())
}

// precedes orders the events of different sources. Within one millisecond it goes
// by the order of a push: a new or forced branch, its commits, then its arrivals.
func (event *event) precedes(other *event) bool {
	if !event.Time.Equal(other.Time) {
		return event.Time.Before(other.Time)
	}
	if event.source != payload.Forge || len(event.items()) == 0 {
		return false
	}
	return event.items()[0].is(payload.KindBranch, "created") || event.items()[0].is(payload.KindBranch, "forced")
}
