package gitpoll

import (
	"context"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

const maxRefBytes = 512

// move is what became of one ref between two polls.
type move struct {
	*poller
	snapshot      snapshot
	lenient       bool
	name          plumbing.ReferenceName
	before, after plumbing.Hash // zero where the ref is absent
}

func (move move) shortName() string {
	return cut(strings.SplitN(move.name.String(), "/", 3)[2], maxRefBytes)
}

// announce stores the new tip with the last message. If a crash comes between
// two messages, the first is sent again and its key drops it.
func (move move) announce(ctx context.Context) error {
	ledger := newLedger(move.hub, move.state.id)
	var fresh []plumbing.Hash
	if move.name.IsBranch() && !move.after.IsZero() {
		var err error
		if fresh, err = discover(ctx, move.snapshot, ledger, move.after); err != nil {
			return err
		}
	}
	event, err := move.event(ctx, ledger, len(fresh))
	if err != nil {
		return err
	}
	commits, err := move.describe(ctx, fresh)
	if err != nil {
		return err
	}
	changes := append(ledger.changes(), move.state.tipChange(move.name, move.after))

	if len(fresh) == 0 || event.Action != "updated" || event.Commits > 0 {
		message := plugins.Message{Target: payload.Forge, Data: event, DedupeKey: event.DedupeKey(hexOrEmpty(move.before), hexOrEmpty(move.after))}
		if len(fresh) == 0 {
			message.State = changes
		}
		if _, err := move.hub.Publish(ctx, message); err != nil || len(fresh) == 0 {
			return err
		}
	}
	return move.publishCommits(ctx, commits, len(fresh), changes)
}

func (move move) event(ctx context.Context, ledger *ledger, fresh int) (payload.ForgeEvent, error) {
	repository := move.repository
	event := payload.ForgeEvent{Kind: payload.KindBranch, Owner: repository.Owner, Project: repository.Project, Ref: move.shortName()}
	if move.name.IsTag() {
		event.Kind = payload.KindTag
	}
	switch {
	case move.after.IsZero():
		event.Action = "deleted"
	case move.name.IsTag() || move.before.IsZero():
		event.Action = "created"
		if !move.before.IsZero() {
			event.Action = "forced"
		}
		commit, err := move.snapshot.peel(move.after)
		if err != nil {
			return event, err
		}
		if !commit.IsZero() {
			event.URL = repository.commitLink(commit)
		}
	default:
		gained, forced, err := compare(ctx, move.snapshot, ledger, move.before, move.after)
		if err != nil {
			return event, err
		}
		event.Action, event.URL = "forced", repository.compareLink(move.before, move.after)
		if !forced {
			event.Action, event.Commits = "updated", gained-fresh
		}
	}
	return event, nil
}

// publishCommits drops the older half for as long as the hub finds the payload too large.
func (move move) publishCommits(ctx context.Context, commits []payload.Commit, total int, changes []plugins.Change) error {
	for ; ; commits = commits[len(commits)/2:] {
		keys := make([]string, len(commits))
		for index := range commits {
			keys[index] = commits[index].DedupeKey()
			if len(commits) < total {
				commits[index].Truncated = &payload.Truncation{Total: &total, URL: move.repository.compareLink(move.before, move.after)}
			}
		}
		_, err := move.hub.Publish(ctx, plugins.Message{Target: payload.Commits, Data: commits, ElementKeys: keys, State: changes})
		if len(commits) == 1 || !plugins.HasCode(err, plugins.CodeTooLarge) {
			return err
		}
	}
}

func hexOrEmpty(hash plumbing.Hash) string {
	if hash.IsZero() {
		return ""
	}
	return hash.String()
}
