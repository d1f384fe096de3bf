package gitpoll

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/go-git/go-git/v5/plumbing"
)

const changesPerCall = 1000

// poller follows one repository. It is for one goroutine.
type poller struct {
	hub        store
	repository *repository
	source     source
	state      *state // nil until it is read
	// settled is set while no announcement is left half made, so that a duplicate is not the poller's own.
	settled bool
}

// poll announces what has happened since the last poll.
func (poller *poller) poll(ctx context.Context) error {
	err := poller.attempt(ctx, false)
	if errors.Is(err, errUnreadable) {
		if err := poller.source.reset(); err != nil {
			return err
		}
		err = poller.attempt(ctx, true)
	}
	return err
}

// attempt is lenient once the cache cannot be to blame: it then does without what it cannot read.
func (poller *poller) attempt(ctx context.Context, lenient bool) (err error) {
	defer func() {
		if cause := recover(); cause != nil { // a damaged file must not end the other repositories' polls
			err = unreadable(cause)
		}
		if poller.settled = err == nil; err != nil {
			poller.state = nil // a call that failed may have been applied
		}
	}()
	if poller.state == nil {
		if poller.state, err = loadState(ctx, poller.hub, poller.repository.id()); err != nil {
			return err
		}
	}
	known := poller.state.tips
	if !poller.state.begun {
		known = nil
	}
	snapshot, err := poller.source.look(ctx, known)
	if err != nil {
		return err
	}
	if !poller.state.begun {
		return poller.begin(ctx, snapshot, lenient)
	}
	var problems []error
	round := &round{poller: poller, snapshot: snapshot, lenient: lenient, announced: tips{}, hooked: map[plumbing.Hash]bool{}}
	for _, name := range moved(known, snapshot) {
		move := move{round: round, name: name, before: known[name], after: snapshot.tips[name]}
		if err := move.announce(ctx); err != nil {
			if !lenient || !errors.Is(err, errUnreadable) {
				return err
			}
			problems = append(problems, fmt.Errorf("%s: %w", name, err)) // one broken ref holds up no other
		} else {
			round.announced[name] = move.after
		}
	}
	if len(problems) == 0 {
		poller.state.tips = snapshot.tips
	}
	return errors.Join(problems...)
}

// begin notes the history that is there already, and announces none of it.
func (poller *poller) begin(ctx context.Context, snapshot snapshot, lenient bool) error {
	state := poller.state
	ledger := newLedger(poller.hub, state.id)
	for _, hash := range snapshot.tips {
		commit, err := snapshot.peel(hash)
		if err != nil && !lenient {
			return err
		}
		if !commit.IsZero() {
			if _, err := discover(ctx, snapshot, ledger, commit); err != nil {
				return err
			}
		}
	}
	changes := ledger.changes() // at most 256, so they share the first call
	for _, name := range moved(state.tips, snapshot) {
		changes = append(changes, state.tipChange(name, snapshot.tips[name]))
	}
	for batch := range slices.Chunk(append(changes, state.formatChange()), changesPerCall) {
		if err := poller.hub.Set(ctx, batch...); err != nil {
			return err
		}
	}
	state.begun, state.tips = true, snapshot.tips
	return nil
}

// moved lists the refs that differ. A commit is announced on the first branch
// that has it, so the default branch leads, and old branches precede new ones.
func moved(known tips, snapshot snapshot) []plumbing.ReferenceName {
	var names []plumbing.ReferenceName
	for name, hash := range snapshot.tips {
		if known[name] != hash {
			names = append(names, name)
		}
	}
	for name := range known {
		if snapshot.tips[name].IsZero() {
			names = append(names, name)
		}
	}
	rank := func(name plumbing.ReferenceName) int {
		return slices.Index([]bool{name == snapshot.head, name.IsBranch() && !known[name].IsZero(), true}, true)
	}
	slices.SortFunc(names, func(left, right plumbing.ReferenceName) int {
		return cmp.Or(cmp.Compare(rank(left), rank(right)), cmp.Compare(left, right))
	})
	return names
}
