package jetstore

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/fbihub/fbihub/hub/internal/cluster/broker"
)

// A lease is a key that its holder keeps writing. Each hub measures time on its own clock
// alone: the holder from before a write, the others from after they saw it. A write gives a
// term from the write before it. So a hub that sees the last one late, because an election
// came between, need not start its wait over.
const (
	leaseTerm = 11 * time.Second
	// The holder gives up this much earlier, which is its time to stop the plugin.
	leaseMargin   = 1500 * time.Millisecond
	renewInterval = time.Second
	leasePoll     = 250 * time.Millisecond
)

// Lease is the sole right to a name.
type Lease struct {
	// Context ends when the right does.
	Context context.Context

	store    *Store
	key      place
	revision uint64
	end      context.CancelFunc
	ended    chan struct{}
}

// claimant is the value of a lease's key. Without an instance it is free.
type claimant struct {
	instance string
	earlier  uint64 // the revision from which the term runs, or 0 for this one
	hub      string
}

func (lease *Lease) claim(earlier uint64) []byte {
	return fmt.Append(nil, lease.store.instance, " ", earlier, " ", lease.store.hub)
}

func claimantOf(value []byte) (found claimant) {
	var rest, digits string
	found.instance, rest, _ = strings.Cut(string(value), " ")
	digits, found.hub, _ = strings.Cut(rest, " ")
	found.earlier, _ = strconv.ParseUint(digits, 10, 64)
	return found
}

// Acquire waits for a lease until the context ends. Meanwhile it calls waiting
// with the holder's name, which is empty while the store cannot be reached.
func (store *Store) Acquire(ctx context.Context, name string, waiting func(holder string)) (*Lease, error) {
	lease := &Lease{store: store, key: store.key(leasesBucket, broker.Token(name)), ended: make(chan struct{})}
	var seen, since time.Time // when the revision was first seen, and when its term began at the latest
	for ; ctx.Err() == nil; _ = sleep(ctx, leasePoll) {
		found, err := lease.read(ctx)
		if err != nil || found.seq < lease.revision {
			waiting("")
			continue
		}
		holder := claimantOf(found.data)
		if found.seq > lease.revision {
			if since, seen = seen, time.Now(); holder.earlier == 0 || holder.earlier != lease.revision {
				since = seen
			}
			lease.revision = found.seq
		}
		if holder.instance != "" && holder.instance != store.instance && time.Since(since) < leaseTerm {
			waiting(holder.hub)
		} else if asked := time.Now(); lease.write(ctx, lease.claim(0)) == nil {
			lease.Context, lease.end = context.WithCancel(store.life)
			go lease.hold(asked)
			return lease, nil
		}
	}
	return nil, ctx.Err()
}

func (lease *Lease) read(ctx context.Context) (stored, error) {
	if err := lease.store.Health(); err != nil && (lease.store.Epoch() == "" || errors.As(err, new(*refusal))) {
		return stored{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, renewInterval)
	defer cancel()
	return lease.store.fetchLast(ctx, lease.key)
}

func (lease *Lease) write(ctx context.Context, value []byte) error {
	ctx, cancel := context.WithTimeout(ctx, renewInterval)
	defer cancel()
	revision, err := lease.store.swap(ctx, lease.key, lease.revision, value)
	if err == nil {
		lease.revision = revision
	}
	return err
}

// hold is given a time before which the present revision was not written.
func (lease *Lease) hold(written time.Time) {
	defer close(lease.ended)
	left := func() time.Duration { return leaseTerm - leaseMargin - time.Since(written) }
	// A timer of its own, since a write can hang for longer than its context allows.
	expiry := time.AfterFunc(left(), lease.end)
	defer expiry.Stop()
	for delay := renewInterval; sleep(lease.Context, delay) == nil; {
		asked := time.Now()
		err := lease.write(lease.Context, lease.claim(lease.revision))
		if delay = retryDelay; err == nil {
			expiry.Reset(left())
			// After a delay it takes a second write to get a whole term again.
			if time.Since(written) < 2*renewInterval {
				delay = renewInterval
			}
			written = asked
		} else if errors.Is(err, errOvertaken) && lease.isTaken(lease.Context) {
			lease.end()
		}
	}
}

// isTaken tells another hub's write from one of its own whose answer was lost.
func (lease *Lease) isTaken(ctx context.Context) bool {
	found, err := lease.read(ctx)
	if err != nil || found.seq <= lease.revision {
		return false
	}
	if claimantOf(found.data).instance != lease.store.instance {
		return true
	}
	lease.revision = found.seq
	return false
}

// Release lets another hub have the lease at once, if the store can be reached. It is also due for one that has ended.
func (lease *Lease) Release() {
	lease.end()
	<-lease.ended
	if ctx := lease.store.life; errors.Is(lease.write(ctx, nil), errOvertaken) && !lease.isTaken(ctx) {
		_ = lease.write(ctx, nil)
	}
}
