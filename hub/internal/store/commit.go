package store

import (
	"cmp"
	"errors"
	"log/slog"
	"time"

	"go.etcd.io/bbolt"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// groupBytes bounds the memory of one transaction.
const groupBytes = 32 << 20

// Submit implements router.Store.
func (store *Store) Submit(write *router.Write) {
	store.mutex.RLock()
	defer store.mutex.RUnlock()
	if store.closed {
		write.Done(router.Receipt{}, errors.New("the store is closed"))
		return
	}
	store.queue <- write
}

// commitLoop commits whatever has queued during the last commit as one. That
// needs no timer: a lone writer never waits, and many share one sync.
func (store *Store) commitLoop() {
	for first := range store.queue {
		group := []*router.Write{first}
		for size := first.Size(); size < groupBytes && len(group) < queueLength && len(store.queue) > 0; {
			next := <-store.queue
			group = append(group, next)
			size += next.Size()
		}
		store.commit(group)
	}
}

// outcome is what became of one write of a group.
type outcome struct {
	receipt router.Receipt
	event   router.Event
	err     error
	broken  bool // it failed half-way, and is left out from then on
}

var errBrokenWrite = errors.New("a write failed half-way")

func (store *Store) commit(group []*router.Write) {
	outcomes := make([]outcome, len(group))
	// Only a rollback undoes half a write, so its neighbours go again without it.
	err := errBrokenWrite
	for errors.Is(err, errBrokenWrite) {
		err = store.database.Update(func(tx *bbolt.Tx) error { return store.applyGroup(tx, group, outcomes) })
	}
	if err != nil {
		slog.Error("the store cannot write", "refused", len(group), "error", err)
	}
	for index, write := range group {
		if failure := cmp.Or(err, outcomes[index].err); failure != nil {
			write.Done(router.Receipt{}, failure)
			continue
		}
		write.Event = outcomes[index].event
		write.Done(outcomes[index].receipt, nil)
	}
}

func (store *Store) applyGroup(tx *bbolt.Tx, group []*router.Write, outcomes []outcome) error {
	now := time.Now()
	for index, write := range group {
		outcome := &outcomes[index]
		if outcome.broken {
			continue
		}
		// A refused write has changed nothing, so the rest of the group goes on.
		if outcome.err = checkChanges(tx, write.Changes); outcome.err != nil {
			continue
		}
		attempt := *write // apply edits the event, and may have to start afresh
		if outcome.receipt, outcome.err = apply(tx, &attempt, store.tick(now)); outcome.err != nil {
			slog.Error("the store cannot take a write", "channel", write.Channel, "error", outcome.err)
			outcome.broken = true
			return errBrokenWrite
		}
		outcome.event = attempt.Event
	}
	return nil
}

func apply(tx *bbolt.Tx, write *router.Write, now time.Time) (router.Receipt, error) {
	if write.Redaction != nil {
		if err := redact(tx, write.Redaction); err != nil {
			return router.Receipt{}, err
		}
	}
	if err := applyChanges(tx, write.Changes); err != nil || write.Channel == "" {
		return router.Receipt{}, err
	}
	enriched := write.Enriched
	if checkChanges(tx, enriched.Changes) != nil {
		enriched = router.Enrichment{}
	}
	if enriched.Data != nil {
		write.Event.Data = enriched.Data
	}
	if duplicate, err := dedupe(tx, write, now); err != nil || duplicate {
		return router.Receipt{Duplicate: duplicate}, err
	}
	if err := applyChanges(tx, enriched.Changes); err != nil || !write.Keep {
		return router.Receipt{}, err
	}
	err := appendEvent(tx, write.Channel, &write.Event, now)
	return router.Receipt{Seq: write.Event.Seq}, err
}
