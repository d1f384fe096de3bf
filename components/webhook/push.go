package webhook

import (
	"context"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// push announces what became of a ref, its new commits, and those that it gained from other branches.
func (announcer *announcer) push(ctx context.Context, delivery string, push forge.Push) error {
	change := push.RefChange("push")
	switch {
	case push.Kind == "", push.Kind == payload.KindTag && change.Action == forge.Updated:
		return nil
	case push.Kind == payload.KindTag:
		return announcer.consider(ctx, delivery, change)
	case payload.IsMergeQueue(push.Name):
		return amend(ctx, announcer.hub, push.Owner, push.Project, func(memory *memory) { memory.enqueue(push.Announced()) })
	}
	landed := false
	if len(push.Repeated) > 0 {
		known, _, err := recall(ctx, announcer.hub, push.Owner, push.Project)
		if err != nil {
			return err
		}
		landed = known.land(push.Repeated)
	}

	if change.Action != forge.Updated {
		// Before its commits are published, finding that none is old takes the whole search.
		// A new branch is spared that: it lists old commits seldom, and its own line tells of them.
		mayRepeat := !push.Marked || landed || len(push.Repeated) > 0
		if mayRepeat && (push.Marked || change.Action == forge.Forced) {
			if err := announcer.addArrivals(ctx, change, push, plugins.Receipt{}); err != nil {
				return err
			}
		}
		if err := announcer.happening(ctx, delivery, change); err != nil {
			return err
		}
	}
	var receipt plugins.Receipt
	if commits := push.Announced(); len(commits) > 0 {
		var err error
		message := plugins.Message{Target: payload.Commits, Data: commits, DedupeKey: delivery, ElementKeys: commitKeys(commits)}
		if receipt, err = announcer.publish(ctx, message); err != nil {
			return err
		}
	}
	switch {
	case change.Action != forge.Updated, push.Name == "": // nothing arrives where there is no branch
		return nil
	case push.Unlisted:
		change.Commit = payload.Revision(push.After)
	default:
		// The forge's marks are not enough: a commit is new to it again once its branch is deleted.
		if err := announcer.addArrivals(ctx, change, push, receipt); err != nil || change.Arrived == nil {
			return err
		}
	}
	return announcer.happening(ctx, delivery, change)
}

func (announcer *announcer) addArrivals(ctx context.Context, change *forge.Happening, push forge.Push, receipt plugins.Receipt) error {
	arrivals, err := findArrivals(ctx, announcer.hub, push, receipt)
	if change.Action == forge.Updated && len(arrivals) > 0 {
		if !push.Cut {
			change.Commits = len(arrivals)
		} else if push.Total > 0 {
			change.Commits = len(arrivals) + push.Total - len(push.Commits) // those cut off are older still
		}
	}
	change.SetArrived(payload.Revision(push.After), arrivals)
	return err
}

func commitKeys(commits []payload.Commit) []string {
	keys := make([]string, len(commits))
	for index, commit := range commits {
		// Commits without a hash would share one key, and hide each other.
		if commit.Commit != "" {
			keys[index] = commit.DedupeKey()
		}
	}
	return keys
}
