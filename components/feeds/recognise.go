package feeds

import (
	"crypto/sha256"
	"encoding/binary"
)

// mark is what is remembered of an item: three digests and a Unix time, each 0 if the item lacks it.
type mark struct {
	ID    uint64 `json:"i,omitempty"`
	Link  uint64 `json:"l,omitempty"` // of the description, if there is no link
	Title uint64 `json:"t,omitempty"`
	Date  int64  `json:"d,omitempty"`
}

func digest(text string) uint64 {
	if text == "" {
		return 0
	}
	sum := sha256.Sum256([]byte(text))
	return binary.BigEndian.Uint64(sum[:])
}

func marksOf(items []item) []mark {
	marks := make([]mark, len(items))
	for index, item := range items {
		marks[index] = item.mark
	}
	return marks
}

// A trait is the part of a mark by which items are compared. It is zero if the mark lacks that part.
type trait func(mark) mark

func byID(whole mark) mark    { return mark{ID: whole.ID} }
func byLink(whole mark) mark  { return mark{Link: whole.Link} }
func byTitle(whole mark) mark { return mark{Title: whole.Title} }
func byText(whole mark) mark  { return mark{Link: whole.Link, Title: whole.Title} }

func dated(trait trait) trait {
	return func(whole mark) mark {
		part := trait(whole)
		if part == (mark{}) || whole.Date == 0 {
			return mark{}
		}
		part.Date = whole.Date
		return part
	}
}

// match pairs a feed's items with remembered marks. A mark serves one item
// only, so a new item is not taken for a twin that is still in the feed.
type match struct {
	items, marks   []mark
	known, claimed []bool
	count          int
}

// recognise tries the surest evidence first.
func recognise(items []item, marks []mark) *match {
	match := &match{items: marksOf(items), marks: marks, known: make([]bool, len(items)), claimed: make([]bool, len(marks))}
	always := func(_, _ mark) bool { return true }
	match.pair(byID, always)
	idsHold := match.count > 0
	match.pair(dated(byText), always)
	match.pair(dated(byTitle), always)
	match.pair(dated(byLink), always)

	// From here on the date is missing or has changed. That makes a new item if
	// its id is new among ids that hold, or if the feed only ever shows its latest.
	revised := func(item, old mark) bool {
		return item.Date == old.Date || len(items) > 1 && (item.ID == 0 || !idsHold)
	}
	match.pair(match.unique(byText), revised)
	match.pair(match.unique(byLink), func(item, old mark) bool { return (item.ID == 0 || old.ID == 0) && revised(item, old) })
	if match.count == 0 {
		match.pair(byText, revised)
		match.pair(byTitle, revised)
	} else if !idsHold {
		match.pair(byText, func(item, old mark) bool { return item.Date == old.Date })
	}
	return match
}

func (match *match) pair(trait trait, allowed func(item, old mark) bool) {
	free := map[mark][]int{}
	for index, old := range match.marks {
		if part := trait(old); !match.claimed[index] && part != (mark{}) {
			free[part] = append(free[part], index)
		}
	}
	for index, item := range match.items {
		part := trait(item)
		if candidates := free[part]; !match.known[index] && len(candidates) > 0 && allowed(item, match.marks[candidates[0]]) {
			match.known[index], match.claimed[candidates[0]], free[part] = true, true, candidates[1:]
			match.count++
		}
	}
}

// unique leaves out what several items share, such as a link to the front page.
func (match *match) unique(trait trait) trait {
	shared := map[mark]bool{}
	for _, marks := range [][]mark{match.items, match.marks} {
		seen := map[mark]bool{}
		for _, whole := range marks {
			part := trait(whole)
			shared[part] = shared[part] || seen[part]
			seen[part] = true
		}
	}
	return func(whole mark) mark {
		if part := trait(whole); !shared[part] {
			return part
		}
		return mark{}
	}
}
