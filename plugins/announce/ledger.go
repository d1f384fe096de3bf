package announce

import (
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// The ledger is what a destination can tell of its past. It commits with the cursor, so it costs no write of its
// own. Events that the filters shut out leave no entry: the rules that held then are kept, and asked again.

const (
	ledgerFormat = 1
	// These bound the entries for each source, and the sets of rules.
	timesKept, notesKept, rulesKept = 50, 25, 8
	longestDetail, takenKept        = 200, 20
)

// The verdicts of the plugin contract.
const (
	verdictSaid     = "said"
	verdictShutOut  = "shut_out"
	verdictMuted    = "muted"
	verdictSummedUp = "summed_up"
	verdictWaiting  = "waiting"
	verdictSkipped  = "skipped"
	verdictUnknown  = "unknown"
)

type ledger struct {
	mutex sync.Mutex
	fates record[fates]
	rules record[ruleBook]
}

// fates and all that it holds is a stored format, as JSON.
type fates struct {
	Format  int               `json:"format"`
	Sources map[string]*pages `json:"sources"`
}

// pages are the entries for one source, oldest first.
type pages struct {
	Times     [][2]uint64 `json:"times,omitempty"` // the seq of an event that was said, and when, in milliseconds
	Notes     []note      `json:"notes,omitempty"`
	Forgotten uint64      `json:"forgotten,omitempty"` // notes up to this seq have been dropped
}

// note is for those of a run of events that passed the filters, if they were not simply said.
type note struct {
	After   uint64   `json:"after"`
	Through uint64   `json:"through"`
	Time    int64    `json:"time"`
	Verdict string   `json:"verdict"`
	Key     string   `json:"key,omitempty"`
	Detail  string   `json:"detail,omitempty"`
	Merged  bool     `json:"merged,omitempty"` // its commits shared one line
	Newer   int      `json:"newer,omitempty"`  // commits of another event that were told with its own, and count against the same limit
	Taken   []string `json:"taken,omitempty"`  // of one that was skipped, the ids of the last lines that were said all the same
}

// ruleBook and all that it holds is a stored format, as JSON.
type ruleBook struct {
	Format int   `json:"format"`
	Eras   []era `json:"eras"`
	Cut    bool  `json:"cut,omitempty"` // earlier ones have been dropped
}

// era is a set of rules, and the seq of each followed source after which it holds.
type era struct {
	After map[string]uint64 `json:"after"`
	Rules json.RawMessage   `json:"rules"`
}

// rules are the settings that decide whether something gets a line.
type rules struct {
	filter
	MaxCommits int               `json:"max_commits"`
	Templates  map[string]layout `json:"templates,omitempty"`
}

// openLedger starts an era if the rules have changed. Records of another format are begun again, since no line depends on them.
func (feed *feed) openLedger(storedFates, storedRules plugins.Entry) {
	ledger := &feed.ledger
	ledger.fates.read(storedFates)
	ledger.rules.read(storedRules)
	if ledger.fates.value.Format != ledgerFormat || ledger.rules.value.Format != ledgerFormat {
		ledger.fates.value = fates{}
	}
	book := &ledger.rules.value
	if book.Format != ledgerFormat {
		*book = ruleBook{Format: ledgerFormat}
	}
	now := era{After: map[string]uint64{}}
	now.Rules, _ = json.Marshal(rules{*feed.filter, feed.style.MaxCommits, feed.style.Templates}) // they always have a JSON form
	same := len(book.Eras) > 0 && slices.Equal(book.Eras[len(book.Eras)-1].Rules, now.Rules) && len(book.Eras[len(book.Eras)-1].After) == len(feed.places)
	for _, place := range feed.places {
		source := feed.history.sources[place.source]
		if now.After[source] = place.seq; same {
			_, same = book.Eras[len(book.Eras)-1].After[source]
		}
	}
	if !same {
		book.Cut = book.Cut || len(book.Eras) == rulesKept
		book.Eras = append(lastOf(book.Eras, rulesKept-1), now)
	}
}

func lastOf[Entry any](entries []Entry, count int) []Entry {
	return entries[max(len(entries)-count, 0):]
}

func (ledger *ledger) changes() []plugins.Change {
	ledger.mutex.Lock()
	defer ledger.mutex.Unlock()
	return append(ledger.fates.changes(), ledger.rules.changes()...)
}

// note moves a place to seq. The note, if there is one, is for the events that it passes.
func (feed *feed) note(place *place, seq uint64, note *note) {
	feed.ledger.mutex.Lock()
	defer feed.ledger.mutex.Unlock()
	if note != nil {
		feed.ledger.pages(feed.history.sources[place.source]).add(*note, place.seq, seq)
	}
	place.seq = seq
}

// noteStory moves a place to the end of a story that has been told.
func (feed *feed) noteStory(place *place, seq uint64, story story) {
	feed.ledger.mutex.Lock()
	defer feed.ledger.mutex.Unlock()
	pages := feed.ledger.pages(feed.history.sources[place.source])
	if story.note != nil {
		pages.add(*story.note, place.seq, seq)
	}
	if len(story.lines) > 0 && (story.note == nil || story.note.Verdict != verdictSkipped) {
		pages.stamp(seq)
	}
	for _, later := range story.ahead {
		if story.note != nil && story.note.Verdict == verdictSkipped {
			feed.ledger.pages(payload.Forge).add(*story.note, later-1, later)
			continue
		}
		if feed.ledger.pages(payload.Forge).stamp(later); story.arrivals != nil && story.arrivals.Through == later {
			feed.ledger.pages(payload.Forge).add(*story.arrivals, later-1, later)
		}
	}
	place.seq = seq
}

// exempt takes the lines that were said out of a note of refusal.
func (note *note) exempt(lines []line, refused []string) {
	if len(refused) < len(lines) {
		note.Detail = fmt.Sprintf("%d of its %d lines: %s", len(refused), len(lines), note.Detail)
	}
	for _, line := range lastOf(lines, takenKept) {
		if !slices.Contains(refused, line.id) {
			note.Taken = append(note.Taken, line.id)
		}
	}
}

// pages needs the mutex.
func (ledger *ledger) pages(source string) *pages {
	if ledger.fates.value.Sources == nil {
		ledger.fates.value = fates{ledgerFormat, map[string]*pages{}}
	}
	if ledger.fates.value.Sources[source] == nil {
		ledger.fates.value.Sources[source] = &pages{}
	}
	return ledger.fates.value.Sources[source]
}

func (pages *pages) stamp(seq uint64) {
	pages.Times = append(lastOf(pages.Times, timesKept-1), [2]uint64{seq, uint64(time.Now().UnixMilli())})
}

func (pages *pages) add(added note, after, through uint64) {
	added.After, added.Through, added.Time = after, through, time.Now().UnixMilli()
	if count := len(pages.Notes); count > 0 {
		// One mute takes one note, however many events it covers.
		last := &pages.Notes[count-1]
		if added.Verdict == verdictMuted && last.Verdict == verdictMuted && (len(pages.Times) == 0 || pages.Times[len(pages.Times)-1][0] <= last.After) {
			last.Through = through
			return
		}
	}
	if len(pages.Notes) == notesKept {
		// A merge's note adds only to what was said, so it goes first and unmourned.
		oldest := max(slices.IndexFunc(pages.Notes, func(note note) bool { return note.Verdict == verdictSaid }), 0)
		if pages.Notes[oldest].Verdict != verdictSaid {
			pages.Forgotten = max(pages.Forgotten, pages.Notes[oldest].Through)
		}
		pages.Notes = slices.Delete(pages.Notes, oldest, oldest+1)
	}
	pages.Notes = append(pages.Notes, added)
}
