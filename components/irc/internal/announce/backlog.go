package announce

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/components/irc/internal/client"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

const (
	// A backlog that is stale is summed up from fewer lines than a fresh one.
	staleAfter = 5 * time.Minute
	staleLines = 10

	projectsNamed   = 5
	projectsCounted = 1000
)

var nouns = map[string]string{payload.Commits: "commit", payload.MailingList: "post", payload.Forge: "forge event"}

// backlog counts what waits for a channel, but for the newest event, which is always said.
type backlog struct {
	through  uint64
	oldest   time.Time
	lines    int
	items    int
	cut      bool // a source left commits out, so the counts are too low
	projects map[string]int
}

func (backlog *backlog) add(event plugins.Event, items []item, style Style) {
	backlog.through, backlog.oldest = event.Seq, cmp.Or(backlog.oldest, event.Time)
	backlog.lines += len(style.lines(items))
	backlog.items += len(items)
	for _, item := range items {
		backlog.cut = backlog.cut || item.cut != nil
		if len(backlog.projects) < projectsCounted || backlog.projects[item.Repository] > 0 {
			backlog.projects[item.Repository]++
		}
	}
}

// measure reads the history after a seq, up to where it ends now.
func (feed *feed) measure(ctx context.Context, after uint64) (backlog, error) {
	backlog := backlog{projects: map[string]int{}}
	var newest plugins.Event
	var newestItems []item
	for end := uint64(0); end == 0 || after < end; {
		page, err := feed.place.read(ctx, after)
		if err != nil || len(page.Events) == 0 {
			return backlog, err
		}
		end = cmp.Or(end, page.Head)
		for _, event := range page.Events {
			after = event.Seq
			if items, _ := feed.audible(event); len(items) > 0 {
				if newestItems != nil {
					backlog.add(newest, newestItems, feed.Style)
				}
				newest, newestItems = event, items
			}
		}
	}
	return backlog, nil
}

func (backlog backlog) tooLong(limit int) bool {
	if time.Since(backlog.oldest) > staleAfter {
		limit = min(limit, staleLines)
	}
	return limit > 0 && backlog.lines > limit
}

func (backlog backlog) summary(source string) client.Line {
	names := slices.SortedFunc(maps.Keys(backlog.projects), func(a, b string) int {
		return cmp.Or(backlog.projects[b]-backlog.projects[a], strings.Compare(a, b))
	})
	var parts []string
	rest := backlog.items
	for _, name := range names[:min(len(names), projectsNamed)] {
		parts = append(parts, fmt.Sprintf("%d in %s", backlog.projects[name], cmp.Or(name, "?")))
		rest -= backlog.projects[name]
	}
	if rest > 0 {
		parts = append(parts, fmt.Sprintf("%d elsewhere", rest))
	}
	total := counted(backlog.items, nouns[source])
	if backlog.cut {
		total = "at least " + total
	}
	return plainLine(fmt.Sprintf("(%s while I was away: %s)", total, strings.Join(parts, ", ")))
}
