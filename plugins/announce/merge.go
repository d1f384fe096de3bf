package announce

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/plugins/payload"
)

// A forge reports a merged pull request in up to four events, in any order: the
// merge, new commits, commits that arrived from the pull request's branch, and
// that branch's deletion. A destination hears the merge, and in one more line
// the commits that are new to it.

const (
	// hold is how long an event waits for the others. It leaves a line time to be out within two seconds.
	hold = 1750 * time.Millisecond
	// mostAhead bounds the events that are looked through meanwhile.
	mostAhead = 200
	// A branch is often deleted by a second click.
	mergesKept, mergeMemory = 8, time.Hour
)

var (
	// mergeSubject is how git and the forges open the message of a merge commit.
	mergeSubject = regexp.MustCompile(`^(Merge (pull request|branch|remote-tracking branch) |Merged in |Pull request #\d)`)
	// numberedSubject is how they end that of a squashed one.
	numberedSubject = regexp.MustCompile(`\([#!]\d+\)$`)
)

// told is what a destination has heard that bears on events still to come. Its JSON is a stored format.
type told struct {
	Ahead  []uint64 `json:"ahead,omitempty"` // events of #forge, told with an earlier one
	Merges []merge  `json:"merges,omitempty"`
}

type merge struct {
	Repository string           `json:"repository"`
	Branch     string           `json:"branch"`
	From       string           `json:"from,omitempty"`
	Tip        payload.Revision `json:"tip,omitempty"`
	Number     int              `json:"number"`
	Time       time.Time        `json:"time"`
}

// story is what a destination hears at one event.
type story struct {
	lines []line
	ahead []uint64 // the later events of #forge that it also tells
	merge *merge   // that it tells
	note  *note    // if there is more to record than that it was said

	arrivals *note // for the one of ahead whose commits it tells with a push's own
}

func (told *told) add(story story) {
	if told.Ahead = append(told.Ahead, story.ahead...); story.merge != nil {
		told.Merges = append(told.Merges[max(0, len(told.Merges)-mergesKept+1):], *story.merge)
	}
}

// compose makes the story of an event, given those of its items that the destination wants.
func (feed *feed) compose(ctx context.Context, event *event, items []*item) (story, error) {
	alone, last := story{lines: feed.style.lines(items)}, event.items()[len(event.items())-1]
	switch {
	case last.is(payload.KindPullRequest, "merged"):
		alone.merge = mergeOf(event)
	case last.is(payload.KindBranch, "deleted"):
		return feed.tidyUp(ctx, event, last, alone)
	case last.is(payload.KindBranch, "updated"),
		last.Kind == kindCommit && (len(items) > 1 || last.endsMerge() || feed.recall(event, last.landed) != nil):
		return feed.land(ctx, event, last, items)
	}
	return alone, nil
}

func mergeOf(event *event) *merge {
	item := event.items()[0]
	return &merge{Repository: item.Repository, Branch: item.Branch, From: item.from, Tip: item.revision, Number: item.Number, Time: event.Time}
}

func (merge *merge) note(verdict string) *note {
	return &note{Verdict: verdict, Detail: fmt.Sprint("with the merge of pull request #", merge.Number), Merged: true}
}

// heardMerge returns the merge that an event of #forge is, if the destination wants to hear it.
func (feed *feed) heardMerge(event *event) *merge {
	if items := feed.audible(event); len(items) == 1 && items[0].is(payload.KindPullRequest, "merged") {
		return mergeOf(event)
	}
	return nil
}

// recall returns a merge that was told before an event, and that fits it.
func (feed *feed) recall(event *event, fits func(*merge, time.Time) bool) *merge {
	for index := range feed.told.value.Merges {
		if merge := &feed.told.value.Merges[index]; event.Time.Sub(merge.Time) < mergeMemory && fits(merge, event.Time) {
			return merge
		}
	}
	return nil
}

// tidyUp makes the story of a branch's deletion. If that belongs to a merge that the destination hears, the merge stands for it.
func (feed *feed) tidyUp(ctx context.Context, deletion *event, branch *item, alone story) (story, error) {
	cameFrom := func(merge *merge, _ time.Time) bool {
		return merge != nil && strings.EqualFold(merge.Repository, branch.Repository) && merge.From == branch.Branch
	}
	if merge := feed.recall(deletion, cameFrom); merge != nil {
		merge.From = "" // another branch may take the name
		return story{note: merge.note(verdictSummedUp)}, nil
	}
	chosen := alone
	err := feed.lookAhead(ctx, deletion, func(later *event) bool {
		if merge := feed.heardMerge(later); cameFrom(merge, later.Time) {
			merge.From = ""
			chosen = story{lines: feed.style.lines(later.items()), ahead: []uint64{later.Seq}, merge: merge, note: merge.note(verdictSummedUp)}
		}
		return chosen.merge != nil
	})
	return chosen, err
}

// land makes the story of a push that may be a merge's. Its tip is its last commit, or else the event of its arrivals.
func (feed *feed) land(ctx context.Context, push *event, tip *item, items []*item) (story story, err error) {
	merge, whole := feed.recall(push, tip.landed), tip.Kind != kindCommit
	if merge == nil || !whole {
		err = feed.lookAhead(ctx, push, func(later *event) bool {
			if heard := feed.heardMerge(later); merge == nil && heard != nil && tip.landed(heard, push.Time) {
				merge, story.merge, story.lines = heard, heard, feed.style.lines(later.items())
				story.ahead = append(story.ahead, later.Seq)
			} else if !whole && tip.cameWith(later) {
				whole, items, story.ahead = true, append(feed.audible(later), items...), append(story.ahead, later.Seq)
				story.arrivals = &note{Through: later.Seq, Verdict: verdictSaid}
			}
			return merge != nil && whole
		})
	}
	if merge != nil || (tip.Kind == kindCommit && mergeSubject.MatchString(tip.Subject)) {
		// The merge says more than a count of commits that were heard before.
		items = slices.DeleteFunc(items, func(item *item) bool { return item.Kind != kindCommit })
	}
	if merge == nil {
		story.lines = feed.style.lines(items)
		story.countOwn(push, items, false)
		return story, err
	}
	squashed := len(push.items()) == 1 && !whole
	items = slices.DeleteFunc(items, func(commit *item) bool {
		return mergeSubject.MatchString(commit.Subject) || (commit == tip && !squashed && strings.HasSuffix(tip.Subject, fmt.Sprintf("(#%d)", merge.Number)))
	})
	story.lines, story.note = append(story.lines, feed.style.digest(items)...), merge.note(verdictSaid)
	story.countOwn(push, items, true)
	return story, err
}

// countOwn notes how many of the items are the push's own, since they take lines from its arrivals.
func (story *story) countOwn(push *event, items []*item, merged bool) {
	if story.arrivals == nil {
		return
	}
	story.arrivals.Merged = merged
	if first := slices.IndexFunc(items, func(item *item) bool { return strings.HasPrefix(item.id, push.id()+"/") }); first >= 0 {
		story.arrivals.Newer = len(items) - first
	}
}

func (tip *item) endsMerge() bool {
	return mergeSubject.MatchString(tip.Subject) || numberedSubject.MatchString(tip.Subject)
}

// landed reports whether a push with this tip, at a time, is a merge's. Without hashes to go by, the two must come together.
func (tip *item) landed(merge *merge, at time.Time) bool {
	if !strings.EqualFold(merge.Repository, tip.Repository) || merge.Branch != tip.Branch {
		return false
	}
	if merge.Tip != "" && strings.HasPrefix(string(tip.revision), string(merge.Tip)) {
		return true
	}
	return at.Sub(merge.Time).Abs() <= hold && (merge.Tip == "" || tip.revision == "" || tip.endsMerge())
}

// cameWith reports whether an event holds the arrivals of the push with this tip.
func (tip *item) cameWith(event *event) bool {
	return slices.ContainsFunc(event.items(), func(update *item) bool {
		return update.is(payload.KindBranch, "updated") && update.Repository == tip.Repository && update.Branch == tip.Branch &&
			(update.revision == tip.revision || update.revision == "")
	})
}

// lookAhead shows the events of #forge that follow one within the hold, waiting for them, until enough returns true.
func (feed *feed) lookAhead(ctx context.Context, from *event, enough func(*event) bool) error {
	index := slices.IndexFunc(feed.places, func(place *place) bool { return feed.history.sources[place.source] == payload.Forge })
	if index < 0 {
		return nil
	}
	after, end := feed.places[index].position, from.Time.Add(hold)
	timer := time.NewTimer(min(time.Until(end), hold))
	defer timer.Stop()
	for looked := 0; looked < mostAhead; {
		view := feed.history.view.Load()
		if after.seq >= view.heads[after.source] {
			select {
			case <-view.stale:
				continue
			case <-timer.C:
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		later, err := feed.history.following(ctx, after)
		if err != nil || later == nil || later.Time.After(end) {
			return err
		}
		after.seq, looked = later.Seq, looked+1
		if !slices.Contains(feed.told.value.Ahead, later.Seq) && enough(later) {
			return nil
		}
	}
	return nil
}
