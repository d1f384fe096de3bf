// Package commit holds what every store does alike: it groups writes, and
// applies the rules of conditions, enrichment and dedupe keys to them.
package commit

import (
	"bytes"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

const (
	// PageBytes ends a page early, so that a read of large values stays small.
	PageBytes = 1 << 20
	// GetBytes bounds the values of one Get.
	GetBytes = 32 << 20
	// DefaultKeep is for the dedupe keys of a channel that has never been kept.
	// It covers the longest time in which a forge offers to deliver again.
	DefaultKeep = 7 * 24 * time.Hour
)

// ErrGetTooLarge refuses a Get that passes GetBytes.
var ErrGetTooLarge = router.Errorf(router.TooLarge, "the values come to more than %d bytes; ask for fewer keys", GetBytes)

// Transaction is a store's part in a commit. Its reads see its own writes.
type Transaction interface {
	Lookup(space, key string) router.Entry
	// Set carries out a change, whatever its condition.
	Set(change router.Change) error
	Seen(channel string, key Hash) bool
	Remember(channel string, key Hash, now time.Time) error
	// Append gives the event its seq.
	Append(channel string, event *router.Event) error
	// Redact does nothing if the event has expired.
	Redact(redaction *router.Redaction) error
}

// Clock is the time of the last event, in Unix nanoseconds.
type Clock int64

// tick returns the time of the next event: later than any before it, whatever the machine's clock does.
// It is even, since chat uses these times as ids beside its own, which are odd.
func (clock *Clock) tick(now time.Time) time.Time {
	*clock = max(*clock+2, Clock(now.UnixNano())) &^ 1
	return time.Unix(0, int64(*clock))
}

func apply(tx Transaction, write *router.Write, now time.Time) (router.Receipt, error) {
	if write.Redaction != nil {
		if err := tx.Redact(write.Redaction); err != nil {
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
		write.Event.Data, write.Outline = enriched.Data, enriched.Outline
	}
	if duplicate, err := dedupe(tx, write, now); err != nil || duplicate {
		return router.Receipt{Duplicate: duplicate}, err
	}
	if err := applyChanges(tx, enriched.Changes); err != nil || !write.Keep {
		return router.Receipt{}, err
	}
	write.Event.Time = now
	err := tx.Append(write.Channel, &write.Event)
	return router.Receipt{Seq: write.Event.Seq}, err
}

func checkChanges(tx Transaction, changes []router.Change) error {
	for _, change := range changes {
		switch present := tx.Lookup(change.Space, change.Key); {
		case change.Condition == router.IfVersion && present.Version != change.Version:
			return router.Errorf(router.Conflict, "%q is at version %d, not %d", change.Key, present.Version, change.Version)
		case change.Condition == router.IfAbsentOrSame && present.Version != 0 && !bytes.Equal(present.Value, change.Value):
			return router.Errorf(router.Conflict, "%q holds another value", change.Key)
		}
	}
	return nil
}

func applyChanges(tx Transaction, changes []router.Change) error {
	for _, change := range changes {
		if change.Condition == router.OnlyForward && bytes.Compare(change.Value, tx.Lookup(change.Space, change.Key).Value) <= 0 {
			continue
		}
		if err := tx.Set(change); err != nil {
			return err
		}
	}
	return nil
}
