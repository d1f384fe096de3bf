package console

import (
	"maps"
	"strings"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/why"
)

const (
	chartHours = 24
	// A tally that is further behind skips to the newest so many events.
	mostTallied = 20_000
	tallyPage   = 256
	mostSources = 50
)

// tally sums up one channel's history. It reads each event once, and only while somebody looks.
type tally struct {
	after   uint64
	hours   map[int64]int // by the hour's start, in seconds since 1970
	skipped time.Time     // events before this may be missing from hours
	origins *lru.Cache[string, why.Event]
}

// tallies hold no channel but the kept ones. Whoever asks sees to the rights.
type tallies struct {
	mutex    sync.Mutex
	epoch    string
	channels map[string]*tally
}

// senderOf takes the logins of one account, on any hub, for one sender.
func senderOf(origin string) string {
	sender, _, _ := strings.Cut(router.Bare(origin), "/")
	return sender
}

// series is one channel's share of the chart.
type series struct {
	Channel string          `json:"channel"`
	Counts  [chartHours]int `json:"counts"`
}

// sum brings a channel's tally up to head, as far as the deadline allows. It also returns the last event of each origin.
func (tallies *tallies) sum(reader *router.Session, channel string, head uint64, start, deadline time.Time) (_ series, last []why.Event, isPartial bool, _ error) {
	tallies.mutex.Lock()
	defer tallies.mutex.Unlock()
	kept := tallies.channels[channel]
	if kept == nil {
		origins, _ := lru.New[string, why.Event](mostSources) // fails only for a size below 1
		kept = &tally{hours: map[int64]int{}, origins: origins}
		tallies.channels[channel] = kept
	}
	err := kept.advance(reader, channel, head, deadline)
	maps.DeleteFunc(kept.hours, func(hour int64, _ int) bool { return hour < start.Unix() })
	counted := series{Channel: channel}
	for index := range counted.Counts {
		counted.Counts[index] = kept.hours[start.Add(time.Duration(index)*time.Hour).Unix()]
	}
	return counted, kept.origins.Values(), kept.after < head || kept.skipped.After(start), err
}

// keep forgets the other channels, and all if the history is another.
func (tallies *tallies) keep(epoch string, heads map[string]uint64) {
	tallies.mutex.Lock()
	defer tallies.mutex.Unlock()
	if tallies.channels == nil || tallies.epoch != epoch {
		tallies.epoch, tallies.channels = epoch, map[string]*tally{}
	}
	maps.DeleteFunc(tallies.channels, func(channel string, _ *tally) bool {
		_, isKept := heads[channel]
		return !isKept
	})
}

func (tally *tally) advance(reader *router.Session, channel string, head uint64, deadline time.Time) error {
	for tally.after < head && time.Now().Before(deadline) {
		from := max(tally.after, head-min(head, mostTallied))
		page, err := reader.History(channel, from, tallyPage)
		if err != nil {
			return err
		}
		if from > tally.after && page.After == from && len(page.Events) > 0 {
			tally.skipped = page.Events[0].Time
		}
		for _, event := range page.Events {
			tally.hours[event.Time.Truncate(time.Hour).Unix()]++
			tally.origins.Add(senderOf(event.Origin), why.Event{Place: why.Place{Channel: channel, Seq: event.Seq}, Time: event.Time.UTC(), Origin: event.Origin})
		}
		tally.after = page.After + uint64(len(page.Events))
	}
	return nil
}
