package announce

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/fbihub/fbihub/internal/backoff"
	"github.com/fbihub/fbihub/plugins"
)

const (
	longestPause = 2 * time.Minute // between two tries, unless the service asks for more
	longestWait  = 24 * time.Hour  // that a service can ask for
	// What lasted this long starts its back-off afresh. Being thrown out at once does not, or it would loop.
	stableAfter = time.Minute
	callTimeout = time.Minute
)

// verdict is an error that says whether to try again, and when.
type verdict struct {
	error
	wait  time.Duration
	never bool
}

// Error allows for an output that gave no cause, or else a look at its health would end the plugin.
func (verdict *verdict) Error() string {
	switch {
	case verdict.error != nil:
		return verdict.error.Error()
	case verdict.never:
		return "the service refuses it"
	}
	return "the service asks to wait"
}

func (verdict *verdict) Unwrap() error { return verdict.error }

func verdictOf(err error) verdict {
	if found, is := errors.AsType[*verdict](err); is {
		return verdict{wait: min(found.wait, longestWait), never: found.never}
	}
	return verdict{}
}

// pause waits for a time, or until it is woken.
func pause(ctx context.Context, duration time.Duration, wake <-chan struct{}) error {
	if duration > 0 {
		timer := time.NewTimer(duration)
		defer timer.Stop()
		select {
		case <-timer.C:
		case <-wake:
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// outlast returns a context that ends some time after its parent.
func outlast(parent context.Context, grace time.Duration) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(parent))
	stop := context.AfterFunc(parent, func() { time.AfterFunc(grace, cancel) })
	return ctx, func() {
		stop()
		cancel()
	}
}

// bounded limits a call of the service. IRC's own queue and pace decide how long one takes there.
func (network Network) bounded(ctx context.Context) (context.Context, context.CancelFunc) {
	if network.isIRC() {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, callTimeout)
}

func whileUnavailable[Result any](ctx context.Context, call func() (Result, error)) (Result, error) {
	result, err := call()
	for delays := backoff.New(200*time.Millisecond, 30*time.Second, backoff.Wide); plugins.HasCode(err, plugins.CodeUnavailable); result, err = call() {
		slog.Warn("waiting for the hub's store", "error", err)
		if err := pause(ctx, delays.NextBackOff(), nil); err != nil {
			return result, err
		}
	}
	return result, err
}

// nudge leaves one signal in a channel with room for one.
func nudge(signal chan struct{}) {
	select {
	case signal <- struct{}{}:
	default:
	}
}
