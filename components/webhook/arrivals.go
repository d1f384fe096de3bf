package webhook

import (
	"bytes"
	"context"
	"encoding/json"
	"math"
	"slices"
	"time"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// How far back in a channel a push's commits are looked for, and in what steps.
const (
	searchDepth = 10_000
	searchStep  = 200
)

// findArrivals returns the commits of a push that other branches had first. It
// asks the history, as the receipt of the push, if it has one yet, cannot tell a
// merge from a second try, or from a push that a poller saw first.
func findArrivals(ctx context.Context, hub hub, push forge.Push, receipt plugins.Receipt) ([]payload.Arrival, error) {
	commits := push.Listed()
	trail := trail{branch: push.Name, branches: map[string][]string{}, missing: map[string]bool{}}
	for _, key := range commitKeys(commits) {
		trail.missing[key] = true
	}
	if delete(trail.missing, ""); len(trail.missing) == 0 {
		return nil, nil
	}
	searched, err := searchBack(ctx, hub, payload.Commits, receipt.Seq, trail.noteCommits)
	if err == nil && !trail.since.IsZero() {
		_, err = searchBack(ctx, hub, payload.Forge, 0, trail.noteArrivals)
	}
	var arrivals []payload.Arrival
	for _, commit := range commits {
		earlier, found := trail.branches[commit.DedupeKey()]
		takenOut := searched && receipt.Seq > 0 && trail.missing[commit.DedupeKey()]
		if (found || takenOut || push.Repeated[commit.Commit]) && !slices.Contains(earlier, push.Name) {
			arrivals = append(arrivals, payload.Arrival{Commit: commit, Earlier: earlier})
		}
	}
	return arrivals, err
}

// trail gathers the branches that some commits have been on.
type trail struct {
	branch   string              // the one that they were pushed to
	branches map[string][]string // by dedupe key
	missing  map[string]bool     // not yet found on #commits
	since    time.Time           // when the first of them was announced on another branch
}

func (trail *trail) noteCommits(event plugins.Event) (more bool) {
	var commits []payload.Commit
	_ = json.Unmarshal(event.Data, &commits) // others may publish anything
	for _, commit := range commits {
		if key := commit.DedupeKey(); trail.missing[key] && commit.Branch != nil {
			delete(trail.missing, key)
			trail.branches[key] = []string{*commit.Branch}
			if *commit.Branch != trail.branch {
				trail.since = event.Time
			}
		}
	}
	return len(trail.missing) > 0
}

func (trail *trail) noteArrivals(event plugins.Event) (more bool) {
	var change payload.ForgeEvent
	if bytes.Contains(event.Data, []byte(`"arrived"`)) && json.Unmarshal(event.Data, &change) == nil && change.Arrived != nil {
		for _, arrival := range *change.Arrived {
			key := arrival.DedupeKey()
			if branches := trail.branches[key]; (branches != nil || trail.missing[key]) && !slices.Contains(branches, change.Ref) {
				trail.branches[key] = append(branches, change.Ref)
			}
		}
	}
	return !event.Time.Before(trail.since)
}

// searchBack visits a channel's events from the seq end, or from the newest if that is 0, while visit returns true.
// It reports false if the config keeps the history from the plugin, or keeps none.
func searchBack(ctx context.Context, hub hub, channel string, end uint64, visit func(plugins.Event) bool) (readable bool, err error) {
	if end == 0 {
		page, err := hub.History(ctx, channel, math.MaxInt64, 1)
		if end = page.Head; err != nil {
			return false, unlessUnreadable(err)
		}
	}
	floor := end - min(end, searchDepth)
	// The first step is one event, which is all that a push of new commits needs.
	for step := uint64(1); end > floor; step = min(step*8, searchStep) {
		start := end - min(step, end-floor)
		var events []plugins.Event
		for after := start; after < end; after = events[len(events)-1].Seq {
			page, err := hub.History(ctx, channel, after, int(end-after))
			if err != nil {
				return false, unlessUnreadable(err)
			}
			if events = append(events, page.Events...); len(page.Events) == 0 {
				break
			}
		}
		for _, event := range slices.Backward(events) {
			if event.Seq <= end && !visit(event) {
				return true, nil
			}
		}
		if len(events) == 0 || events[0].Seq > start+1 { // the rest has expired
			break
		}
		end = start
	}
	return true, nil
}

func unlessUnreadable(err error) error {
	if plugins.HasCode(err, plugins.CodeForbidden) || plugins.HasCode(err, plugins.CodeNotFound) || plugins.HasCode(err, plugins.CodeBadRequest) {
		return nil
	}
	return err
}
