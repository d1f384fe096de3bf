package jetstore

import (
	"context"
	"fmt"
	"time"
)

// longestOperation ends even one that keeps advancing.
const longestOperation = 5 * time.Minute

// deadlineKey finds an operation's deadline in its context.
type deadlineKey struct{}

type deadline struct {
	first time.Time
	timer *time.Timer
}

// begin starts an operation of a caller, or says why there is no use in trying.
func (store *Store) begin(limit time.Time) (context.Context, context.CancelFunc, error) {
	if trouble := store.health.Load(); trouble != nil && (store.Epoch() == "" || trouble.isLasting()) {
		return nil, nil, fmt.Errorf("the cluster's store is unavailable: %w", trouble.err)
	}
	ctx, cancel := store.until(limit)
	return ctx, cancel, nil
}

// until makes a context that ends at a time, unless advance puts that off.
func (store *Store) until(limit time.Time) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithTimeout(store.life, longestOperation)
	timer := time.AfterFunc(time.Until(limit), cancel)
	return context.WithValue(ctx, deadlineKey{}, deadline{limit, timer}), func() {
		timer.Stop()
		cancel()
	}
}

// advance gives more time to an operation that has got through one of many parts, whose number was not known at its start.
func advance(ctx context.Context) {
	if deadline, found := ctx.Value(deadlineKey{}).(deadline); found && ctx.Err() == nil {
		deadline.timer.Reset(max(patience, time.Until(deadline.first)))
	}
}

// operate runs a read of a caller.
func operate[Result any](store *Store, read func(context.Context) (Result, error)) (result Result, _ error) {
	ctx, cancel, err := store.begin(time.Now().Add(patience))
	if err != nil {
		return result, err
	}
	defer cancel()
	return read(ctx)
}
