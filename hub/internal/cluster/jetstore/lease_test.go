package jetstore

import (
	"context"
	"testing"

	"github.com/fbihub/fbihub/hub/internal/storetest"
	"github.com/fbihub/fbihub/internal/natstest"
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
