package store

import (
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

func (store *Store) commit(group []*router.Write) {
	receipts, refusals := make([]router.Receipt, len(group)), make([]error, len(group))
	err := store.database.Update(func(tx *bbolt.Tx) (err error) {
		now := time.Now()
		for index, write := range group {
			// A refused write has changed nothing, so the rest of the group goes on.
			if refusals[index] = checkChanges(tx, write.Changes); refusals[index] != nil {
				continue
			}
			if receipts[index], err = apply(tx, write, now); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		slog.Error("the store cannot write", "refused", len(group), "error", err)
	}
	for index, write := range group {
		if err != nil {
			write.Done(router.Receipt{}, err)
		} else {
			write.Done(receipts[index], refusals[index])
		}
	}
}

func apply(tx *bbolt.Tx, write *router.Write, now time.Time) (router.Receipt, error) {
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
