package announce

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/plugins/payload"
)

const (
	// A backlog that is stale is summed up from fewer lines than a fresh one.
	staleAfter = 5 * time.Minute
	staleLines = 10

	projectsNamed   = 5
	projectsCounted = 1000
)

var nouns = map[string]string{payload.Commits: "commit", payload.MailingList: "post", payload.Forge: "forge event", payload.Notices: "notice"}

// backlog counts what waits for a channel, but for the newest event, which is always said.
type backlog struct {
	through  uint64
	oldest   time.Time
	lines    int
	items    int
	cut      bool // a source left commits out, so the counts are too low
	projects map[string]int
}

// sumUp waits until the bot can speak. If it has been away, and too much waits in
// a source from an event on, it says one line in place of all but the newest event.
func (feed *feed) sumUp(ctx context.Context, at *place, first *event) (summed bool, err error) {
	returned, err := feed.speaker.enter(ctx)
	for _, place := range feed.places {
		place.measured = place.measured && !returned
	}
	if err != nil || at.measured || at.said(first.Seq) > 0 || feed.style.MaxBacklog == 0 {
		return false, err
	}
	at.measured = true
	backlog, err := feed.measure(ctx, at.position)
	if err != nil || !backlog.tooLong(feed.style.MaxBacklog) {
		return false, err
	}
	summary := plainLine(fmt.Sprint(first.id(), "-", backlog.through), backlog.summary(first.source))
	return true, feed.tell(ctx, at, backlog.through, story{lines: []line{summary}, note: &note{Verdict: verdictSummedUp, Key: "max_backlog", Detail: "in one line for the backlog"}})
}

// measure reads the history after a position, up to where it ends now.
func (feed *feed) measure(ctx context.Context, after position) (backlog, error) {
	backlog := backlog{projects: map[string]int{}}
	var newest *event
	var newestItems []*item
	for end := feed.history.view.Load().heads[after.source]; after.seq < end; {
		event, err := feed.history.following(ctx, after)
		if err != nil || event == nil {
			return backlog, err
		}
		after.seq = event.Seq
		if items := feed.audible(event); len(items) > 0 {
			if newest != nil {
				backlog.add(newest, newestItems, feed.style)
			}
			newest, newestItems = event, items
		}
	}
	return backlog, nil
}

func (backlog *backlog) add(event *event, items []*item, style *style) {
	backlog.through, backlog.oldest = event.Seq, cmp.Or(backlog.oldest, event.Time)
	backlog.lines += len(style.lines(items))
	if event.source == payload.Forge {
		items = event.items() // its arrivals are no events of their own
	}
	backlog.items += len(items)
	for _, item := range items {
		backlog.cut = backlog.cut || item.cut != nil
		if name := cmp.Or(item.Source, item.Repository); len(backlog.projects) < projectsCounted || backlog.projects[name] > 0 {
			backlog.projects[name]++
		}
	}
}

func (backlog backlog) tooLong(limit int) bool {
	if time.Since(backlog.oldest) > staleAfter {
		limit = min(limit, staleLines)
	}
	return backlog.lines > limit
}

func (backlog backlog) summary(source string) string {
	names := slices.SortedFunc(maps.Keys(backlog.projects), func(a, b string) int {
		return cmp.Or(backlog.projects[b]-backlog.projects[a], strings.Compare(a, b))
	})
	var parts []string
	rest, preposition := backlog.items, "in"
	if source == payload.Notices {
		preposition = "from"
	}
	for _, name := range names[:min(len(names), projectsNamed)] {
		parts = append(parts, fmt.Sprintf("%d %s %s", backlog.projects[name], preposition, cmp.Or(name, "?")))
		rest -= backlog.projects[name]
	}
	if rest > 0 {
		parts = append(parts, fmt.Sprintf("%d elsewhere", rest))
	}
	total := counted(backlog.items, nouns[source])
	if backlog.cut {
		total = "at least " + total
	}
	return fmt.Sprintf("(%s while I was away: %s)", total, strings.Join(parts, ", "))
}
