package jetstore

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/fbihub/fbihub/hub/internal/cluster/broker"
	"github.com/fbihub/fbihub/hub/internal/commit"
	"github.com/fbihub/fbihub/hub/internal/config"
)

// An export shows the store as it is between two commits: the cut. A value is gone once it is replaced,
// so the state is copied first, and followed until little is left. That is read while no hub commits,
// along with where the other streams end. Those only grow, and are copied up to there afterwards.
// A deletion leaves no trace to follow, so a key that is deleted meanwhile may stay in the copy.

const (
	// Following ends with a round this short, or after so many.
	shortRound = 100 * time.Millisecond
	mostRounds = 10
	// cutWork is how long hubs wait for a cut, beyond holdPatience. Their own patience is far longer.
	cutWork    = 2 * time.Second
	mostCuts   = 5
	exportPage = 256
)

type exporter struct {
	store *Store
	sink  commit.Sink

	followed  uint64 // the last message of the state that was read
	keysEnd   uint64
	histories []*jetstream.StreamInfo
}

// Export hands a cluster's store to a sink while its hubs go on, and shows events as the hub with this name does.
// The sink gets a value again if it changes meanwhile, and a channel again if all its events so far have expired.
func Export(ctx context.Context, cluster *config.Cluster, hub string, sink commit.Sink) error {
	store, err := connect(cluster, hub)
	if err != nil {
		return err
	}
	defer store.disconnect()
	defer context.AfterFunc(ctx, store.stop)()
	found, err := operate(store, store.inspect)
	switch {
	case err != nil:
		return err
	case found == nil:
		return errNoMark
	case found.Importing:
		return errors.New("an import into this cluster has not finished")
	}
	store.epoch.Store(&found.Epoch)
	if err := sink.Begin(""); err != nil {
		return err
	}
	exporter := &exporter{store: store, sink: sink}
	if err := exporter.reachCut(); err != nil {
		return err
	}
	for _, history := range exporter.histories {
		if err := exporter.copyHistory(history); err != nil {
			return err
		}
	}
	if err := exporter.copyKeys(); err != nil {
		return err
	}
	// The mark tells if an import has replaced the store meanwhile.
	_, err = operate(store, exporter.readMark)
	return err
}

func (exporter *exporter) readMark(ctx context.Context) (*mark, error) {
	return exporter.store.readMarkAfter(ctx, 0)
}

func (exporter *exporter) reachCut() error {
	for attempt := range mostCuts {
		for range mostRounds {
			began := time.Now()
			if err := exporter.followState(); err != nil {
				return err
			} else if time.Since(began) < shortRound {
				break
			}
		}
		cut := exporter.cutInLane
		if attempt == 0 {
			cut = exporter.cutIfQuiet
		}
		if err := cut(); !errors.Is(err, errOvertaken) {
			return err
		}
	}
	return errors.New("the cluster's state changes faster than it can be read from here; try again, or nearer to NATS")
}

// cutIfQuiet writes nothing, so it also serves when NATS is full.
func (exporter *exporter) cutIfQuiet() error {
	before, err := operate(exporter.store, exporter.readMark)
	if err != nil {
		return err
	} else if before.Planned {
		return errOvertaken
	}
	if err := exporter.cut(); err != nil {
		return err
	}
	after, err := operate(exporter.store, exporter.readMark)
	if err == nil && after.revision != before.revision {
		return errOvertaken
	}
	return err
}

// cutInLane knows that no commit came between if the lane is still its own to free.
func (exporter *exporter) cutInLane() error {
	store := exporter.store
	held, err := operate(store, func(ctx context.Context) (*mark, error) { return store.claim(ctx, cutWork) })
	if err != nil {
		return err
	}
	failure := exporter.cut()
	_, err = operate(store, func(ctx context.Context) (*mark, error) { return store.free(ctx, held) })
	if failure != nil {
		return failure
	}
	return err
}

func (exporter *exporter) cut() error {
	if err := exporter.followState(); err != nil {
		return err
	}
	store := exporter.store
	var err error
	if exporter.keysEnd, err = store.end(store.bucket(keysBucket)); err != nil {
		return err
	}
	exporter.histories, err = operate(store, store.histories)
	return err
}

func (exporter *exporter) followState() error {
	store := exporter.store
	all := store.key(stateBucket, ">")
	end, err := store.end(all.stream)
	if err != nil {
		return err
	}
	return store.walk(all, exporter.followed, end, func(message stored) error {
		exporter.followed = message.seq
		space, _, _ := strings.Cut(strings.TrimPrefix(message.subject, store.key(stateBucket, "").subject), ".")
		if message.deleted || space == "=" {
			return nil
		}
		if message.parts.count > 0 {
			// If it has been replaced, this is the newer value, which the walk will come to as well.
			message, err = operate(store, func(ctx context.Context) (stored, error) {
				return store.fetchValue(ctx, place{all.stream, message.subject})
			})
			if message.seq == 0 || err != nil {
				return err
			}
		}
		return exporter.sink.Value(broker.Text(space), stateKey(message.subject), message.data)
	})
}

func (exporter *exporter) copyHistory(history *jetstream.StreamInfo) error {
	name, head := history.Config.Description, history.State.LastSeq
	// skip begins the channel anew, after what has expired. That must reach a seq that was not found.
	var after uint64
	skip := func(missing uint64) error {
		span, err := exporter.store.Span(name)
		if err != nil {
			return err
		} else if span.Expired < missing {
			return fmt.Errorf("NATS has lost event %d of %s", missing, name)
		}
		after = min(span.Expired, head)
		return exporter.sink.Channel(name, history.Config.MaxAge, after)
	}
	err := skip(0)
	for err == nil && after < head {
		page, failure := exporter.store.Read(name, after, int(min(head-after, exportPage)))
		if failure != nil {
			return failure
		} else if len(page) == 0 || page[0].Seq != after+1 {
			err = skip(after + 1)
			continue
		}
		for _, event := range page {
			if err := exporter.sink.Event(name, event); err != nil {
				return err
			}
			after = event.Seq
		}
	}
	return err
}

// end is the last sequence of a bucket.
func (store *Store) end(stream string) (uint64, error) {
	info, err := operate(store, func(ctx context.Context) (*jetstream.StreamInfo, error) { return store.lookUp(ctx, stream) })
	if err != nil {
		return 0, err
	} else if info == nil {
		return 0, fmt.Errorf("NATS has no stream %s", stream)
	}
	return info.State.LastSeq, nil
}

// walk visits a bucket's messages between two sequences, in order. Most sequences of a bucket are
// vacant, so each request is for the next message from one on, and their number follows what they find.
func (store *Store) walk(all place, after, end uint64, visit func(stored) error) error {
	for window := 1; after < end; {
		messages, err := operate(store, func(ctx context.Context) ([]stored, error) {
			return gather(ctx, int(min(end-after, uint64(window))), func(ctx context.Context, index int) (stored, error) {
				return store.fetchAt(ctx, all.stream, after+1+uint64(index), jetstream.WithGetMsgSubject(all.subject))
			})
		})
		if err != nil {
			return err
		}
		found := 0
		for index, first := 0, after+1; index < len(messages); index++ {
			// An answer counts only if no sequence before its request is left unexamined.
			if message := messages[index]; first+uint64(index) <= after+1 && after < message.seq && message.seq <= end {
				if err := visit(message); err != nil {
					return err
				}
				after, found = message.seq, found+1
			}
		}
		if found == 0 {
			return nil
		}
		window = min(2*found, concurrency)
	}
	return nil
}
