package feeds

import (
	"slices"
	"time"
)

const (
	mostDeparted  = 1000 // items remembered after they have left the feed
	mostNews      = 100  // of one poll
	mostStrangers = 5    // of a poll in which nothing is familiar, and no date vouches for the items
)

// memory is what tells a feed's new items from its old ones.
type memory struct {
	// Floor is the Unix time before which an item is old, even if it was never seen.
	Floor int64 `json:"floor"`
	// Marks has those that left the feed first, in the order of their leaving.
	Marks []mark `json:"marks"`
}

// absorb takes a feed's items, oldest first, and remembers all but the news, which
// are for the caller to add as it announces them. newAddress is set for a URL's first poll.
func (memory *memory) absorb(items []item, newAddress bool, now time.Time) (news []item, skipped int) {
	match := recognise(items, memory.Marks)
	// A URL with a new token still has the old items. Without any, it is another feed.
	first := newAddress && match.count == 0
	if first {
		memory.Floor = floorOf(items, now)
	}
	limit := mostNews
	var present []mark
	for index, item := range items {
		if first || match.known[index] || item.Date != 0 && item.Date < memory.Floor {
			present = append(present, item.mark)
			continue
		}
		if match.count == 0 && len(memory.Marks) > 0 && item.Date <= newest(memory.Marks, now) {
			limit = mostStrangers
		}
		news = append(news, item)
	}
	skipped = max(0, len(news)-limit)
	for _, item := range news[:skipped] {
		present = append(present, item.mark)
	}
	memory.Marks = append(memory.departed(match, now), present...)
	return news[skipped:], skipped
}

// departed returns the marks that no item claimed. The floor rises past those for which there is no room.
func (memory *memory) departed(match *match, now time.Time) (marks []mark) {
	for index, mark := range memory.Marks {
		if !match.claimed[index] {
			marks = append(marks, mark)
		}
	}
	excess := max(0, len(marks)-mostDeparted)
	memory.Floor = max(memory.Floor, newest(marks[:excess], now)+1)
	return slices.Clone(marks[excess:])
}

// floorOf goes by the feed's own dates where it can, since its clock, its time zone or its cache may lag.
func floorOf(items []item, now time.Time) int64 {
	if date := newest(marksOf(items), now); date != 0 {
		return date
	}
	return now.Add(-24 * time.Hour).Unix()
}

// newest passes over dates in the future, which would silence the feed until then.
func newest(marks []mark, now time.Time) (date int64) {
	for _, mark := range marks {
		if mark.Date <= now.Unix() {
			date = max(date, mark.Date)
		}
	}
	return date
}
