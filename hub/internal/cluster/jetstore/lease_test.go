package jetstore

import (
	"context"
	"testing"
	"time"

	"github.com/fbihub/fbihub/hub/internal/store/storetest"
	"github.com/fbihub/fbihub/internal/testkit/natstest"
)

func TestALeaseEndsBeforeAnotherHubHasIt(t *testing.T) {
	t.Parallel()
	cluster := newCluster(natstest.Start(t, ""))
	a, b := open(t, cluster, "a"), open(t, cluster, "b")
	first, err := a.Acquire(t.Context(), "irc.libera", func(string) { t.Error("a free lease was waited for") })
	storetest.Must(t, err)

	ctx, cancel := context.WithCancel(t.Context())
	_, err = b.Acquire(ctx, "irc.libera", func(holder string) {
		storetest.Equal(t, holder, "a")
		cancel()
	})
	storetest.Equal(t, err, context.Canceled)

	a.connection.Close()
	second, err := b.Acquire(t.Context(), "irc.libera", func(string) {})
	storetest.Must(t, err)
	storetest.Equal(t, first.Context.Err(), context.Canceled)
	first.Release()

	second.Release()
	third, err := open(t, cluster, "c").Acquire(t.Context(), "irc.libera", func(string) { t.Error("a released lease was waited for") })
	storetest.Must(t, err)
	third.Release()
}

func TestARenewalThatIsSeenLateDoesNotStartTheWaitOver(t *testing.T) {
	t.Parallel()
	cluster := newCluster(natstest.Start(t, ""))
	a, b := open(t, cluster, "a"), open(t, cluster, "b")
	held := &Lease{store: a, key: a.key(leasesBucket, "irc")}
	storetest.Must(t, held.write(t.Context(), held.claim(0)))
	// The standby is blind for a whole term, in which one renewal comes. Then it must not wait at all.
	waits := 0
	lease, err := b.Acquire(t.Context(), "irc", func(holder string) {
		if holder == "" {
			return
		}
		if waits++; waits == 1 {
			storetest.Must(t, held.write(t.Context(), held.claim(held.revision)))
			time.Sleep(leaseTerm)
		}
	})
	storetest.Must(t, err)
	lease.Release()
	storetest.Equal(t, waits, 1)
}
