package jetstore

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/fbihub/fbihub/hub/internal/cluster/broker"
)

// A lease is a key that its holder keeps writing. Each hub measures time on its own
// clock alone: the holder from before a write, the others from after they saw it.
const (
	leaseTerm = 10 * time.Second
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

func (store *Store) signature() []byte { return []byte(store.instance + " " + store.hub) }

// Acquire waits for a lease until the context ends. Meanwhile it calls waiting
// with the holder's name, which is empty while the store cannot be reached.
func (store *Store) Acquire(ctx context.Context, name string, waiting func(holder string)) (*Lease, error) {
	lease := &Lease{store: store, key: store.key(leasesBucket, broker.Token(name)), ended: make(chan struct{})}
	for since := time.Now(); ctx.Err() == nil; _ = sleep(ctx, leasePoll) {
		found, err := lease.read(ctx)
		if err != nil {
			waiting("")
			continue
		}
		if found.seq != lease.revision {
			lease.revision, since = found.seq, time.Now()
		}
		if instance, holder, _ := strings.Cut(string(found.data), " "); instance != "" && instance != store.instance && time.Since(since) < leaseTerm {
			waiting(holder)
		} else if asked := time.Now(); lease.write(ctx, store.signature()) == nil {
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

func (lease *Lease) hold(asked time.Time) {
	defer close(lease.ended)
	left := func() time.Duration { return leaseTerm - leaseMargin - time.Since(asked) }
	// A timer of its own, since a write can hang for longer than its context allows.
	expiry := time.AfterFunc(left(), lease.end)
	defer expiry.Stop()
	for delay := renewInterval; sleep(lease.Context, delay) == nil; {
		asked, delay = time.Now(), retryDelay
		if err := lease.write(lease.Context, lease.store.signature()); err == nil {
			expiry.Reset(left())
			delay = renewInterval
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
	if string(found.data) != string(lease.store.signature()) {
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
