package webhook

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

const (
	tipsPrefix = "tips/"
	// missedKey is part of the stored format. Its value is the JSON of [missed].
	missedKey    = "missed"
	listedMisses = 100
	// patience is how long a late delivery or a poller has to explain a gap.
	patience    = time.Minute
	queuedSteps = 4096
	// gathering is how long pushes gather for one write.
	gathering = 100 * time.Millisecond
)

// missed tells of the pushes that never came.
type missed struct {
	Format int          `json:"format"`
	Count  int          `json:"count"`
	Latest []missedPush `json:"latest"` // oldest first
}

type missedPush struct {
	Time       time.Time `json:"time"` // when the next push showed it
	Repository string    `json:"repository"`
	Branch     string    `json:"branch"`
	From       string    `json:"from"`
	To         string    `json:"to"`
	Link       string    `json:"link,omitempty"`
}

func loadMissed(ctx context.Context, hub hub) (missed, uint64, error) {
	known := missed{Format: catchUpFormat}
	entry, err := hub.Get(ctx, missedKey)
	err = cmp.Or(err, decodeState(entry, &known))
	return known, entry.Version, err
}

// lookout notices missed pushes for a table that has no token. It works behind the deliveries, so that none waits for its writes.
type lookout struct {
	steps  chan step // nil if it is off
	due    map[string]time.Time
	record func(what string)
}

// see takes the pushes of a report that was announced.
func (lookout *lookout) see(report forge.Report, repeated bool) {
	for _, push := range report.Pushes {
		step := step{
			repository: push.Owner + "/" + push.Project, branch: push.Name, before: push.Before, after: push.After,
			page: cmp.Or(push.CompareURL, push.URL), repeated: repeated, time: time.Now().UTC(),
		}
		const longest = 2048
		if push.Kind != payload.KindBranch || push.After == "" || payload.IsMergeQueue(push.Name) ||
			len(step.repository)+len(step.branch)+len(step.before)+len(step.after)+len(step.page) > longest {
			continue
		}
		select {
		case lookout.steps <- step:
		default: // the history will explain the gap
		}
	}
}

func (lookout *lookout) start(hub *plugins.Hub, health *health) {
	lookout.steps, lookout.due = make(chan step, queuedSteps), map[string]time.Time{}
	lookout.record = hub.RecordMissed
	hub.Go(func(ctx context.Context) error {
		for err := lookout.resume(ctx, hub); ; err = nil {
			// Each minute, too, for what other hubs of a cluster have counted.
			wait, judged := patience, lookout.judgeDue(ctx, hub, time.Now())
			if known, _, err := loadMissed(ctx, hub); err == nil {
				health.missed(known)
			}
			for _, due := range lookout.due {
				wait = min(wait, max(time.Second, time.Until(due)))
			}
			var steps []step
			select {
			case <-ctx.Done():
			case <-time.After(wait):
			case first := <-lookout.steps:
				steps = append(steps, first)
				time.Sleep(gathering)
			}
			stopping := ctx.Err() != nil
			for range len(lookout.steps) {
				steps = append(steps, <-lookout.steps)
			}
			if err = cmp.Or(lookout.note(context.WithoutCancel(ctx), hub, steps), err, judged); err != nil && ctx.Err() == nil {
				slog.Warn("cannot look out for missed pushes", "error", err)
			}
			if stopping {
				return nil
			}
		}
	})
}

// resume finds the gaps that were open when the plugin stopped.
func (lookout *lookout) resume(ctx context.Context, hub *plugins.Hub) error {
	for after := ""; ; {
		entries, err := hub.List(ctx, tipsPrefix, after)
		if err != nil || len(entries) == 0 {
			return err
		}
		for _, entry := range entries {
			var known tips
			if err := decodeState(entry, &known); err != nil {
				return err
			}
			after = entry.Key
			lookout.schedule(entry.Key, known)
		}
	}
}

func (lookout *lookout) schedule(key string, known tips) {
	delete(lookout.due, key)
	for _, branch := range known.Branches {
		for _, gap := range branch.Gaps {
			if due, set := lookout.due[key]; !gap.Since.IsZero() && (!set || gap.Since.Add(patience).Before(due)) {
				lookout.due[key] = gap.Since.Add(patience)
			}
		}
	}
}

func (lookout *lookout) note(ctx context.Context, hub hub, steps []step) (err error) {
	byKey := map[string][]step{}
	for _, step := range steps {
		key := tipsPrefix + digest(strings.ToLower(step.repository))
		byKey[key] = append(byKey[key], step)
	}
	for key, steps := range byKey {
		err = cmp.Or(err, lookout.edit(ctx, hub, key, func(known *tips) ([]plugins.Change, error) {
			for _, step := range steps {
				known.follow(step)
			}
			return nil, nil
		}))
	}
	return err
}

// edit stores a repository's tips together with the changes that apply returns.
func (lookout *lookout) edit(ctx context.Context, hub hub, key string, apply func(*tips) ([]plugins.Change, error)) error {
	for attempt := 1; ; attempt++ {
		known := tips{Format: catchUpFormat}
		entry, err := hub.Get(ctx, key)
		if err = cmp.Or(err, decodeState(entry, &known)); err != nil {
			return err
		}
		changes, err := apply(&known)
		if err != nil {
			return err
		}
		value, _ := json.Marshal(known)
		if err = hub.Set(ctx, append(changes, plugins.Change{Key: key, Value: value, IfVersion: &entry.Version})...); err == nil {
			lookout.schedule(key, known)
		}
		if !plugins.HasCode(err, plugins.CodeConflict) || attempt == ledgerAttempts {
			return err
		}
	}
}

// judgeDue logs and counts the gaps that nothing has explained in time.
func (lookout *lookout) judgeDue(ctx context.Context, hub hub, now time.Time) error {
	for key, due := range lookout.due {
		if now.Before(due) {
			continue
		}
		var found []missedPush
		err := lookout.edit(ctx, hub, key, func(known *tips) (_ []plugins.Change, err error) {
			if found, err = closeGaps(ctx, hub, known, now); err != nil || len(found) == 0 {
				return nil, err
			}
			all, version, err := loadMissed(ctx, hub)
			all.Count, all.Latest = all.Count+len(found), last(append(all.Latest, found...), listedMisses)
			value, _ := json.Marshal(all)
			return []plugins.Change{{Key: missedKey, Value: value, IfVersion: &version}}, err
		})
		if err != nil {
			return err
		}
		for _, push := range found {
			slog.Warn("missed a push", "repository", push.Repository, "branch", push.Branch, "from", push.From, "to", push.To, "compare", push.Link)
			lookout.record(fmt.Sprintf("a push to %s of %s never came: from %s to %s", push.Branch, push.Repository, push.From, push.To))
		}
	}
	return nil
}

func closeGaps(ctx context.Context, hub hub, known *tips, now time.Time) (found []missedPush, err error) {
	for _, branch := range known.Branches {
		for index, gap := range branch.Gaps {
			if gap.Since.IsZero() || now.Sub(gap.Since) < patience {
				continue
			}
			branch.Gaps[index].Since = time.Time{}
			if heard, err := wasAnnounced(ctx, hub, known.Repository, branch.Name, gap.To); err != nil {
				return nil, err
			} else if !heard {
				found = append(found, missedPush{Time: gap.Since, Repository: known.Repository, Branch: branch.Name, From: gap.From, To: gap.To, Link: gap.link()})
			}
		}
	}
	return found, nil
}

// wasAnnounced reports whether any source, such as a poller, told that a commit came to a branch.
func wasAnnounced(ctx context.Context, hub hub, repository, branch, hash string) (found bool, err error) {
	matches := func(owner, project, ref string, commit payload.Revision) bool {
		return string(commit) == hash && ref == branch && strings.EqualFold(owner+"/"+project, repository)
	}
	_, err = searchBack(ctx, hub, payload.Commits, 0, func(event plugins.Event) bool {
		var commits []payload.Commit
		_ = json.Unmarshal(event.Data, &commits) // others may publish anything
		found = slices.ContainsFunc(commits, func(commit payload.Commit) bool {
			return commit.Branch != nil && matches(commit.Owner, commit.Project, *commit.Branch, commit.Commit)
		})
		return !found
	})
	if err == nil && !found {
		_, err = searchBack(ctx, hub, payload.Forge, 0, func(event plugins.Event) bool {
			var change payload.ForgeEvent
			found = json.Unmarshal(event.Data, &change) == nil && change.Kind == payload.KindBranch && matches(change.Owner, change.Project, change.Ref, change.Commit)
			return !found
		})
	}
	return found, err
}
