package jetstore

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/fbihub/fbihub/hub/internal/cluster/broker"
	"github.com/fbihub/fbihub/hub/internal/commit"
)

const (
	// joinPatience lets a NATS cluster that starts together with the hub elect its leaders.
	joinPatience = 12 * time.Second
	// oldestServer shuts out 2.9, where two writers can win one compare-and-set, and 2.10, which can fail to place streams.
	oldestServer = "2.11"
)

// refusal is a failure that lasts until an operator acts.
type refusal struct{ error }

func refuse(format string, arguments ...any) error { return &refusal{fmt.Errorf(format, arguments...)} }

func (refusal *refusal) Unwrap() error { return refusal.error }

// join checks the server and the stored format, and makes what is missing.
func (store *Store) join() error {
	ctx, cancel := context.WithTimeout(store.life, joinPatience)
	defer cancel()
	found, err := store.inspect(ctx)
	if err != nil {
		return err
	}
	if found == nil {
		if err := store.mayFound(); err != nil {
			return &refusal{err}
		}
		if found, err = store.writeFirstMark(ctx, mark{Format: format, Epoch: rand.Text()}); err != nil {
			return err
		}
	}
	if found.Importing {
		return refuse("an import into this cluster has not finished; wait for it, or run `fbihub cluster import` again")
	}
	if err := errors.Join(store.makeBuckets(ctx), store.retain(ctx)); err != nil {
		return err
	}
	store.epoch.Store(&found.Epoch)
	return nil
}

// inspect returns the mark, or nil if no store has been founded.
func (store *Store) inspect(ctx context.Context) (*mark, error) {
	if err := store.checkServer(); err != nil {
		return nil, err
	}
	if err := store.checkJetStream(ctx); err != nil {
		return nil, err
	}
	if info, err := store.lookUp(ctx, store.mark().stream); info == nil {
		return nil, err
	}
	found, err := store.readMark(ctx)
	if errors.Is(err, errNoMark) {
		return nil, nil
	}
	return found, err
}

func (store *Store) checkServer() error {
	if store.connection.Outage() > 0 {
		return errOutOfReach
	}
	switch version, size := store.connection.Server(); {
	case version == "":
		return errOutOfReach
	case slices.Compare(versionNumbers(version), versionNumbers(oldestServer)) < 0:
		return refuse("the NATS server's version is %q, and a hub needs %s or later", version, oldestServer)
	case size < broker.MinPayload:
		return refuse("the NATS server's max_payload is %d bytes, and a hub needs %d", size, broker.MinPayload)
	}
	return nil
}

func versionNumbers(version string) []int {
	var major, minor, patch int
	_, _ = fmt.Sscanf(version, "%d.%d.%d", &major, &minor, &patch) // what is missing counts as 0
	return []int{major, minor, patch}
}

func (store *Store) checkJetStream(ctx context.Context) error {
	// A server that is starting says the same for a moment.
	const doubt = 2 * time.Second
	start := time.Now()
	return store.try(ctx, func(ctx context.Context) error {
		_, err := store.connection.JetStream().AccountInfo(ctx)
		if (errors.Is(err, jetstream.ErrJetStreamNotEnabled) || errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount)) && time.Since(start) > doubt {
			return refuse("JetStream is not enabled on NATS, or not for this account; start nats-server with --jetstream")
		}
		return err
	})
}

// writeFirstMark founds the store, and returns whichever hub's mark came first.
func (store *Store) writeFirstMark(ctx context.Context, first mark) (*mark, error) {
	if err := store.ensure(ctx, store.bucketConfig(laneBucket, 0), keepAge); err != nil {
		return nil, err
	}
	if _, err := store.replaceMark(ctx, &mark{}, first); err != nil && !errors.Is(err, errOvertaken) {
		return nil, err
	}
	return store.readMark(ctx)
}

func (store *Store) makeBuckets(ctx context.Context) error {
	var group errgroup.Group
	for name, keep := range map[string]time.Duration{laneBucket: 0, stateBucket: 0, leasesBucket: 0, keysBucket: commit.DefaultKeep} {
		group.Go(func() error { return store.ensure(ctx, store.bucketConfig(name, keep), keepAge) })
	}
	return group.Wait()
}

// ageRule gives the MaxAge of a stream that exists.
type ageRule func(present, wanted time.Duration) time.Duration

func keepAge(present, _ time.Duration) time.Duration       { return present }
func setAge(_, wanted time.Duration) time.Duration         { return wanted }
func raiseAge(present, wanted time.Duration) time.Duration { return max(present, wanted) }

// ensure makes a stream, or brings its age and copies into line. It never lowers
// the number of copies, which one hub with a careless config could otherwise do.
func (store *Store) ensure(ctx context.Context, wanted jetstream.StreamConfig, age ageRule) error {
	err := store.try(ctx, func(ctx context.Context) error {
		stream, err := store.connection.JetStream().Stream(ctx, wanted.Name)
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			_, err = store.connection.JetStream().CreateStream(ctx, wanted)
			return err
		} else if err != nil {
			return err
		}
		config := stream.CachedInfo().Config
		if next := age(config.MaxAge, wanted.MaxAge); next != config.MaxAge || config.Replicas < wanted.Replicas {
			config.MaxAge, config.Duplicates, config.Replicas = next, 0, max(config.Replicas, wanted.Replicas)
			_, err = store.connection.JetStream().UpdateStream(ctx, config)
		}
		return err
	})
	if err != nil && !isPassing(err) {
		return refuse("NATS refuses the stream %s with replicas = %d: %w", wanted.Name, wanted.Replicas, err)
	} else if err != nil {
		return fmt.Errorf("making the stream %s with replicas = %d: %w", wanted.Name, wanted.Replicas, err)
	}
	return nil
}
