package commit

import (
	"cmp"
	"errors"
	"log/slog"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// ErrBrokenWrite asks for a fresh transaction. Only a rollback undoes half a
// write, so its neighbours go again without it.
var ErrBrokenWrite = errors.New("a write failed half-way")

// Group is the writes of one commit.
type Group struct {
	Writes []*router.Write
	Bytes  int
	// Since is when the first of them was submitted.
	Since    time.Time
	outcomes []outcome
}

type outcome struct {
	receipt router.Receipt
	event   router.Event
	err     error
	leftOut bool // it was refused, or failed half-way
}

// Refuse leaves out each write for which judge returns an error. It comes before Apply.
func (group *Group) Refuse(judge func(*router.Write) error) {
	for index, write := range group.Writes {
		if outcome := &group.outcomes[index]; !outcome.leftOut {
			outcome.err = judge(write)
			outcome.leftOut = outcome.err != nil
		}
	}
}

// Apply puts the writes into a transaction. It may be called again, with another.
func (group *Group) Apply(tx Transaction, clock *Clock) error {
	now := time.Now()
	for index, write := range group.Writes {
		outcome := &group.outcomes[index]
		if outcome.leftOut {
			continue
		}
		// A refused write has changed nothing, so the rest of the group goes on.
		if outcome.err = checkChanges(tx, write.Changes); outcome.err != nil {
			continue
		}
		attempt := *write // apply edits the event, and may have to start afresh
		if outcome.receipt, outcome.err = apply(tx, &attempt, clock.tick(now)); outcome.err != nil {
			slog.Error("the store cannot take a write", "channel", write.Channel, "error", outcome.err)
			outcome.leftOut = true
			return ErrBrokenWrite
		}
		outcome.event = attempt.Event
	}
	return nil
}

// finish tells each write what became of it. err is that of the whole commit.
func (group *Group) finish(err error) {
	for index, write := range group.Writes {
		outcome := &group.outcomes[index]
		if failure := cmp.Or(err, outcome.err); failure != nil {
			write.Done(router.Receipt{}, failure)
			continue
		}
		write.Event = outcome.event
		write.Done(outcome.receipt, nil)
	}
}
