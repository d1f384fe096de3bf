package jetstore

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// What may be on its way to one stream, unconfirmed.
const (
	windowMessages = 100
	windowBytes    = 1 << 20
)

var errBehind = errors.New("NATS shows less than it has confirmed")

// execute does what is left of a plan. Removals come last, so that a reader finds either a message or what replaces it.
func (store *Store) execute(ctx context.Context, plan *plan) error {
	for _, early := range []bool{true, false} {
		runs := slices.DeleteFunc(slices.Clone(plan.runs), func(run *run) bool { return run.early != early })
		if err := each(ctx, runs, store.write); err != nil {
			return err
		}
	}
	return each(ctx, plan.removals, func(ctx context.Context, removal removal) error {
		err := store.remove(ctx, removal.stream, removal.seq)
		if err == nil {
			advance(ctx)
		}
		return err
	})
}

// write gives each message its place or none. A place that is taken holds the
// same message, since nothing else is written until the whole plan is done.
func (store *Store) write(ctx context.Context, run *run) error {
	for reached := run.after; reached < run.end(); {
		inDoubt := false
		err := store.try(ctx, func(ctx context.Context) (err error) {
			// A refusal is no proof, since it counts writes that a leader has yet to replicate.
			if inDoubt {
				last, err := store.lastSequence(ctx, run.stream)
				if err = cmp.Or(err, checkReached(run.stream, last, reached)); err != nil {
					return err
				}
				reached = last
			}
			inDoubt = true
			if reached, err = store.writeWindow(ctx, run, reached); isWrongSequence(err) {
				return errOvertaken
			}
			return err
		})
		if err != nil {
			return err
		}
		advance(ctx)
	}
	return nil
}

// writeWindow sends some of the messages after a sequence, and returns the last that is confirmed.
func (store *Store) writeWindow(ctx context.Context, run *run, reached uint64) (uint64, error) {
	var receipts []jetstream.PubAckFuture
	for after, size := reached, 0; after < run.end() && len(receipts) < windowMessages && size < windowBytes; after++ {
		message := run.messages[after-run.after]
		receipt, err := store.connection.JetStream().PublishMsgAsync(&nats.Msg{Subject: message.subject, Header: message.header(), Data: message.data},
			jetstream.WithExpectLastSequence(after), jetstream.WithRetryAttempts(0))
		if err != nil {
			return reached, err
		}
		receipts, size = append(receipts, receipt), size+len(message.data)
	}
	for _, receipt := range receipts {
		select {
		case <-receipt.Ok():
			reached++
		case err := <-receipt.Err():
			return reached, err
		case <-ctx.Done():
			return reached, ctx.Err()
		}
	}
	return reached, nil
}
