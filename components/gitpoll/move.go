package gitpoll

import (
	"context"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/fbihub/fbihub/plugins/payload"
)

const maxRefBytes = 512

// round is what the moves of one poll share.
type round struct {
	*poller
	snapshot  snapshot
	lenient   bool
	announced tips                   // the moves that are done
	hooked    map[plumbing.Hash]bool // new commits that another source had announced
}

// move is what became of one ref between two polls.
type move struct {
	*round
	name          plumbing.ReferenceName
	before, after plumbing.Hash // zero where the ref is absent
}

func shortName(name plumbing.ReferenceName) string {
	return cut(strings.SplitN(name.String(), "/", 3)[2], maxRefBytes)
}

// announce stores the new tip with the last message. If a crash comes between
// two messages, the first is sent again and its key drops it.
func (move move) announce(ctx context.Context) error {
	if !isWatched(move.name) { // a merge queue's branch, which an older fbihub stored
		return move.hub.Set(ctx, move.state.tipChange(move.name, plumbing.ZeroHash))
	}
	ledger := newLedger(move.hub, move.state.id)
	var fresh []plumbing.Hash
	if move.name.IsBranch() && !move.after.IsZero() {
		var err error
		if fresh, err = discover(ctx, move.snapshot, ledger, move.after); err != nil {
			return err
		}
	}
	event, arrived, err := move.event(ctx, ledger, fresh)
	if err != nil {
		return err
	}
	commits, err := move.describe(ctx, fresh)
	if err != nil {
		return err
	}
	arrivals, err := move.arrivals(ctx, ledger, arrived)
	if err != nil {
		return err
	}
	changes := append(ledger.changes(), move.state.tipChange(move.name, move.after))

	switch {
	case len(arrived) > 0:
		if err := move.publishCommits(ctx, commits, fresh, nil); err != nil {
			return err
		}
		if move.mergeWasHooked() {
			return move.hub.Set(ctx, changes...)
		}
		return move.publishEvent(ctx, event, arrivals, len(arrived), changes)
	case len(fresh) == 0 && event.Action == "updated":
		return move.hub.Set(ctx, changes...)
	case len(fresh) == 0:
		return move.publishEvent(ctx, event, nil, 0, changes)
	case event.Action != "updated":
		if err := move.publishEvent(ctx, event, nil, 0, nil); err != nil {
			return err
		}
	}
	return move.publishCommits(ctx, commits, fresh, changes)
}

// event also returns the commits that an existing branch gained and that were seen before, parents first.
func (move move) event(ctx context.Context, ledger *ledger, fresh []plumbing.Hash) (event payload.ForgeEvent, arrived []plumbing.Hash, err error) {
	repository := move.repository
	event = payload.ForgeEvent{
		Kind: payload.KindBranch, Owner: repository.Owner, Project: repository.Project, Ref: shortName(move.name), Private: repository.Private,
	}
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
			return event, nil, err
		}
		if !commit.IsZero() {
			event.URL = repository.commitLink(commit)
		}
	default:
		gained, forced, err := compare(ctx, move.snapshot, ledger, move.before, move.after)
		if err != nil {
			return event, nil, err
		}
		arrived = move.seenBefore(gained, fresh)
		event.Action, event.URL = "forced", repository.compareLink(move.before, move.after)
		if !forced {
			event.Action, event.Commits = "updated", len(arrived)
		}
	}
	return event, arrived, nil
}
