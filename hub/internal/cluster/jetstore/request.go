package jetstore

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"
)

const (
	// patience covers most elections, and ends before a forge stops waiting.
	patience       = 8 * time.Second
	attemptTimeout = 2 * time.Second
	retryDelay     = 100 * time.Millisecond
	// reconnectGrace is the time for finding another server, before callers are refused at once.
	reconnectGrace = time.Second
	// slowestRate, in bytes a second, is what a large write's deadline counts on.
	slowestRate = 2 << 20
	concurrency = 32
)

var errOutOfReach = errors.New("NATS is out of reach")

// passingCodes are JetStream's errors while its servers start, elect or catch up.
var passingCodes = []jetstream.ErrorCode{
	10005, // no suitable peers
	10008, // temporarily unavailable
	10009, // not the leader
	10118, // the stream is offline
	10164, // another write to the key is under way
	10167, // too many requests
	jetstream.JSErrCodeJetStreamNotEnabled, jetstream.JSErrCodeJetStreamNotEnabledForAccount,
	jetstream.JSErrCodeStreamNotFound, jetstream.JSErrCodeStreamNameInUse,
}

func isPassing(err error) bool {
	if answer, isAnswer := errors.AsType[*jetstream.APIError](err); isAnswer {
		return slices.Contains(passingCodes, answer.ErrorCode)
	}
	return !errors.As(err, new(*refusal)) && !errors.Is(err, nats.ErrMaxPayload)
}

func isMissingStream(err error) bool { return errors.Is(err, jetstream.ErrStreamNotFound) }

func isWrongSequence(err error) bool {
	answer, isAnswer := errors.AsType[*jetstream.APIError](err)
	return isAnswer && answer.ErrorCode == jetstream.JSErrCodeStreamWrongLastSequence
}

// try repeats a request, which must be safe to repeat, until it has a lasting answer or the context ends.
func (store *Store) try(ctx context.Context, request func(context.Context) error) error {
	for last := errOutOfReach; ; {
		if outage := store.connection.Outage(); outage > reconnectGrace {
			return errOutOfReach
		} else if outage == 0 {
			attempt, cancel := context.WithTimeout(ctx, attemptTimeout)
			err := request(attempt)
			cancel()
			if err == nil || !isPassing(err) {
				return err
			}
			if ctx.Err() == nil || errors.Is(last, errOutOfReach) {
				last = err
			}
		}
		if sleep(ctx, retryDelay) != nil {
			return fmt.Errorf("JetStream does not answer: %w", last)
		}
	}
}

// handle is good as long as the connection that it was got from.
type handle struct {
	jetstream.Stream
	from jetstream.JetStream
}

func (store *Store) stream(ctx context.Context, name string) (jetstream.Stream, error) {
	if found, isKnown := store.handles.Load(name); isKnown && found.(handle).from == store.connection.JetStream() {
		return found.(handle).Stream, nil
	}
	return store.describe(ctx, name)
}

// describe asks the server about a stream.
func (store *Store) describe(ctx context.Context, name string) (jetstream.Stream, error) {
	from := store.connection.JetStream()
	stream, err := from.Stream(ctx, name)
	if err == nil {
		store.handles.Store(name, handle{stream, from})
	}
	return stream, err
}

// tryStream is try on a stream that must exist.
func (store *Store) tryStream(ctx context.Context, name string, request func(context.Context, jetstream.Stream) error) error {
	return store.try(ctx, func(ctx context.Context) error {
		stream, err := store.stream(ctx, name)
		if err != nil {
			return err
		}
		return request(ctx, stream)
	})
}

// lookUp describes a stream, or returns nil if there is none and this hub has never used it.
func (store *Store) lookUp(ctx context.Context, name string) (info *jetstream.StreamInfo, _ error) {
	err := store.try(ctx, func(ctx context.Context) error {
		stream, err := store.describe(ctx, name)
		if err == nil {
			info = stream.CachedInfo()
			if heads := store.heads.Load(); heads != nil {
				return checkReached(name, info.State.LastSeq, heads.get(name))
			}
		} else if _, known := store.handles.Load(name); !known && isMissingStream(err) {
			return nil
		}
		return err
	})
	if isMissingStream(err) || errors.Is(err, errBehind) {
		store.suspects.Store(name, nil)
	}
	if err != nil {
		return nil, err
	}
	return info, nil
}

// lastSequence is for a stream that must exist.
func (store *Store) lastSequence(ctx context.Context, name string) (last uint64, _ error) {
	err := store.try(ctx, func(ctx context.Context) error {
		stream, err := store.connection.JetStream().Stream(ctx, name)
		if err == nil {
			last = stream.CachedInfo().State.LastSeq
		}
		return err
	})
	return last, err
}

// gather makes a request for each index, several at once.
func gather[Result any](ctx context.Context, count int, request func(ctx context.Context, index int) (Result, error)) (results []Result, err error) {
	results = make([]Result, count)
	if count == 1 {
		results[0], err = request(ctx, 0)
		return results, err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(concurrency)
	for index := range count {
		group.Go(func() (err error) {
			if err = ctx.Err(); err == nil {
				results[index], err = request(ctx, index)
			}
			return err
		})
	}
	return results, group.Wait()
}

// each is gather without results.
func each[Item any](ctx context.Context, items []Item, request func(context.Context, Item) error) error {
	_, err := gather(ctx, len(items), func(ctx context.Context, index int) (none struct{}, _ error) { return none, request(ctx, items[index]) })
	return err
}

func sleep(ctx context.Context, duration time.Duration) error {
	select {
	case <-ctx.Done():
	case <-time.After(duration):
	}
	return ctx.Err()
}

func timeFor(bytes int) time.Duration { return time.Duration(bytes) * (time.Second / slowestRate) }
