package gitpoll

import (
	"context"
	"slices"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// publishCommits drops the older half for as long as the hub finds the payload too large.
func (move move) publishCommits(ctx context.Context, commits []payload.Commit, fresh []plumbing.Hash, changes []plugins.Change) error {
	for total := len(fresh); total > 0; commits = commits[len(commits)/2:] {
		keys := make([]string, len(commits))
		for index := range commits {
			keys[index] = commits[index].DedupeKey()
			if len(commits) < total {
				commits[index].Truncated = &payload.Truncation{Total: &total, URL: move.repository.compareLink(move.before, move.after)}
			}
		}
		receipt, err := move.hub.Publish(ctx, plugins.Message{Target: payload.Commits, Data: commits, ElementKeys: keys, State: changes})
		if err == nil && receipt.Duplicate && move.settled {
			for _, hash := range fresh {
				move.hooked[hash] = true
			}
		}
		if len(commits) == 1 || !plugins.HasCode(err, plugins.CodeTooLarge) {
			return err
		}
	}
	return nil
}

// publishEvent does the same with the arrivals, of which there are total.
func (move move) publishEvent(ctx context.Context, event payload.ForgeEvent, arrivals []payload.Arrival, total int, changes []plugins.Change) error {
	key := event.DedupeKey(hexOrEmpty(move.before), hexOrEmpty(move.after))
	for ; ; arrivals = arrivals[(len(arrivals)+1)/2:] {
		if len(arrivals) < total {
			for index := range arrivals {
				arrivals[index].Truncated = &payload.Truncation{URL: event.URL}
			}
		}
		filled := event
		filled.SetArrived(payload.Revision(move.after.String()), arrivals)
		_, err := move.hub.Publish(ctx, plugins.Message{Target: payload.Forge, Data: filled, DedupeKey: key, State: changes})
		if len(arrivals) == 0 || !plugins.HasCode(err, plugins.CodeTooLarge) {
			return err
		}
	}
}

// mergeWasHooked reports whether a webhook has announced the merges that brought
// the arrivals. If a push has followed them, its key for that is not the tip's.
func (move move) mergeWasHooked() bool {
	hash := move.after
	for move.hooked[hash] {
		parents, err := move.snapshot.parents(hash)
		if err != nil || len(parents) == 0 || hash == move.after && len(parents) > 1 {
			return false
		}
		hash = parents[0]
	}
	return hash == move.before
}

// seenBefore leaves of the gained commits those that are arrivals. Which branch
// had a hooked commit first, only the webhook knows, and it has said so.
func (move move) seenBefore(gained, fresh []plumbing.Hash) []plumbing.Hash {
	isFresh := make(map[plumbing.Hash]bool, len(fresh))
	for _, hash := range fresh {
		isFresh[hash] = true
	}
	return slices.DeleteFunc(gained, func(hash plumbing.Hash) bool { return isFresh[hash] || move.hooked[hash] })
}

func hexOrEmpty(hash plumbing.Hash) string {
	if hash.IsZero() {
		return ""
	}
	return hash.String()
}
