package jetstore

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/fbihub/fbihub/hub/internal/commit"
	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/router"
)

// importMessages is the most that an import holds before it writes them.
const importMessages = 4096

// ErrNotEmpty refuses an import into a store that has been founded.
var ErrNotEmpty = errors.New("the cluster has a store already")

// Importer fills a cluster's store, which no hub can join until Finish. It implements commit.Sink.
type Importer struct {
	ctx     context.Context
	store   *Store
	replace bool
	mark    *mark
	clock   commit.Clock
	tx      *transaction

	messages, bytes int // in the transaction
}

// NewImporter connects. Events will be shown as those of the hub with this name. Call Close at the end.
func NewImporter(ctx context.Context, cluster *config.Cluster, hub string, replace bool) (*Importer, error) {
	store, err := connect(cluster, hub)
	if err != nil {
		return nil, err
	}
	store.channels.want(nil)
	return &Importer{ctx: ctx, store: store, replace: replace}, nil
}

// Close disconnects.
func (importer *Importer) Close() { importer.store.disconnect() }

func (importer *Importer) step(work func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(importer.ctx, 2*joinPatience+timeFor(importer.bytes))
	defer cancel()
	return work(ctx)
}

// Begin clears what an earlier import has left.
func (importer *Importer) Begin(epoch string) error {
	return importer.step(func(ctx context.Context) error {
		store := importer.store
		last, err := store.inspect(ctx)
		if err != nil {
			return err
		} else if last != nil && !last.Importing && !importer.replace {
			return ErrNotEmpty
		}
		// Clients may have read further in a store that is replaced, and must learn that seqs start over.
		if epoch == "" || (last != nil && (!last.Importing || last.Epoch != epoch)) {
			epoch = rand.Text()
		}
		if err := store.ensure(ctx, store.bucketConfig(laneBucket, 0), keepAge); err != nil {
			return err
		}
		if importer.mark, err = store.replaceMark(ctx, cmp.Or(last, &mark{}), mark{Format: format, Epoch: epoch, Importing: true}); err != nil {
			return err
		}
		if err := store.deleteStreams(ctx); err != nil {
			return err
		}
		importer.tx = newTransaction(newView(importer.ctx, store, nil))
		return store.makeBuckets(ctx)
	})
}

// deleteStreams spares the lane, whose mark keeps hubs out.
func (store *Store) deleteStreams(ctx context.Context) error {
	for _, subject := range []string{store.prefix + ".history.*", store.prefix + ".annex.>", store.key(stateBucket, ">").subject, store.key(keysBucket, ">").subject, store.key(leasesBucket, ">").subject} {
		streams, err := store.streamNames(ctx, subject)
		if err != nil {
			return err
		}
		for _, name := range streams {
			if err := store.connection.JetStream().DeleteStream(ctx, name); err != nil && !isMissingStream(err) {
				return fmt.Errorf("deleting %s: %w", name, err)
			}
		}
	}
	return nil
}

// Channel makes a channel whose first event will follow a seq.
func (importer *Importer) Channel(name string, keep time.Duration, expired uint64) error {
	return importer.step(func(ctx context.Context) error {
		store := importer.store
		store.channels.want(map[string]router.Kept{name: {Keep: keep}})
		if err := store.retain(ctx); err != nil || expired == 0 {
			return err
		}
		return store.tryStream(ctx, store.history(name).stream, func(ctx context.Context, stream jetstream.Stream) error {
			return stream.Purge(ctx, jetstream.WithPurgeSequence(expired+1))
		})
	})
}

// Event adds a channel's next event, with its time.
func (importer *Importer) Event(channel string, event router.Event) error {
	return importer.add(len(event.Data)+len(event.Extra), func(tx *transaction) error {
		seq := event.Seq
		if err := errors.Join(tx.Append(channel, &event), tx.err); err != nil {
			return err
		} else if event.Seq != seq {
			return fmt.Errorf("event %d of %s would become %d", seq, channel, event.Seq)
		}
		importer.clock = max(importer.clock, commit.Clock(event.Time.UnixNano()))
		return nil
	})
}

// Key adds a dedupe key.
func (importer *Importer) Key(channel string, key commit.Hash, when time.Time) error {
	return importer.add(0, func(tx *transaction) error { return tx.Remember(channel, key, when) })
}

// Value adds a key of a space. It gets a new version.
func (importer *Importer) Value(space, key string, value []byte) error {
	return importer.add(len(value), func(tx *transaction) error {
		tx.written[tx.store.state(space, key)] = stored{} // it needs no lookup
		return tx.Set(router.Change{Space: space, Key: key, Value: value})
	})
}

func (importer *Importer) add(size int, add func(*transaction) error) error {
	ctx, cancel := context.WithTimeout(importer.ctx, patience)
	defer cancel()
	importer.tx.ctx = ctx
	if err := add(importer.tx); err != nil {
		return err
	}
	if importer.messages, importer.bytes = importer.messages+1, importer.bytes+size; importer.messages < importMessages && importer.bytes < groupBytes {
		return nil
	}
	return importer.flush()
}

func (importer *Importer) flush() error {
	tx := importer.tx
	if tx.err != nil {
		return tx.err
	}
	err := importer.step(func(ctx context.Context) (err error) {
		// Writing the mark again finds out whether another import has begun.
		if importer.mark, err = tx.store.replaceMark(ctx, importer.mark, *importer.mark); err != nil {
			return err
		}
		return tx.store.execute(ctx, tx.plan)
	})
	for _, run := range tx.plan.runs {
		tx.found[place{stream: run.stream}] = stored{seq: run.end()}
	}
	importer.tx, importer.messages, importer.bytes = newTransaction(tx.view), 0, 0
	return err
}

// Finish opens the store to hubs.
func (importer *Importer) Finish() error {
	if err := importer.flush(); err != nil {
		return err
	}
	return importer.step(func(ctx context.Context) error {
		_, err := importer.store.replaceMark(ctx, importer.mark, mark{Format: format, Epoch: importer.mark.Epoch, Clock: importer.clock})
		return err
	})
}
