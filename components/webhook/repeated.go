package webhook

import (
	"context"
	"encoding/json"
	"math"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// How far back in #commits a push's commits are looked for, and in what steps.
const (
	searchDepth = 10_000
	searchStep  = 200
)

// countRepeated counts the commits of a published push that were announced on
// another branch. It asks the history, as a receipt cannot tell a merge from a
// second try, or from a push that a poller saw first.
func countRepeated(ctx context.Context, hub hub, commits []payload.Commit, receipt plugins.Receipt) (int, error) {
	search := search{branch: commits[0].Branch, missing: map[string]bool{}}
	for _, key := range commitKeys(commits) {
		search.missing[key] = true
	}
	delete(search.missing, "")

	end := receipt.Seq
	if receipt.Duplicate {
		page, err := hub.History(ctx, payload.Commits, math.MaxInt64, 1)
		if err != nil {
			return 0, unlessUnreadable(err)
		}
		end = page.Head
	}
	floor := end - min(end, searchDepth)
	// The first step is one event, which is all that a push of new commits needs.
	for step := uint64(1); end > floor && len(search.missing) > 0; step = min(step*8, searchStep) {
		start := end - min(step, end-floor)
		if err := search.read(ctx, hub, start, end); err != nil {
			return 0, unlessUnreadable(err)
		}
		end = start
	}
	if receipt.Seq > 0 {
		return search.elsewhere + len(search.missing), nil // the hub took them out just now
	}
	return search.elsewhere, nil
}

// unlessUnreadable drops the errors of a config that keeps the history from the plugin, or keeps none.
func unlessUnreadable(err error) error {
	if plugins.HasCode(err, plugins.CodeForbidden) || plugins.HasCode(err, plugins.CodeNotFound) || plugins.HasCode(err, plugins.CodeBadRequest) {
		return nil
	}
	return err
}

type search struct {
	branch    *string
	missing   map[string]bool // by dedupe key
	elsewhere int
}

func (search *search) read(ctx context.Context, hub hub, after, end uint64) error {
	for after < end {
		page, err := hub.History(ctx, payload.Commits, after, int(min(end-after, searchStep)))
		if err != nil || len(page.Events) == 0 {
			return err
		}
		for _, event := range page.Events {
			search.note(event)
			after = event.Seq
		}
	}
	return nil
}

func (search *search) note(event plugins.Event) {
	var commits []payload.Commit
	if json.Unmarshal(event.Data, &commits) != nil {
		return // others may publish anything
	}
	for _, commit := range commits {
		if key := commit.DedupeKey(); search.missing[key] {
			delete(search.missing, key)
			if commit.Branch != nil && search.branch != nil && *commit.Branch != *search.branch {
				search.elsewhere++
			}
		}
	}
}
