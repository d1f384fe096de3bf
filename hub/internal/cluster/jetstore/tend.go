package jetstore

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"
)

const (
	tendInterval = 500 * time.Millisecond
	// hopelessAfter is longer than an election. From then on callers are refused without a wait.
	hopelessAfter = 15 * time.Second
	// doubtLimit is longer than a leader that is cut off takes to step down.
	doubtLimit = 45 * time.Second
)

var errReplaced = refuse("NATS has lost or replaced data that this hub has seen; restart every hub")

type trouble struct {
	err   error
	since time.Time
}

func (trouble *trouble) isLasting() bool {
	return errors.As(trouble.err, new(*refusal)) || time.Since(trouble.since) > hopelessAfter
}

// Health says why the store cannot be used at present, or nil.
func (store *Store) Health() error {
	if store.connection.Outage() > 0 {
		return errOutOfReach
	}
	if trouble := store.health.Load(); trouble != nil {
		return trouble.err
	}
	return nil
}

// report is for one goroutine at a time.
func (store *Store) report(err error) {
	switch last := store.health.Load(); {
	case err == nil && last != nil:
		store.health.Store(nil)
		slog.Info("the cluster's store is available")
	case err != nil:
		next := &trouble{err, time.Now()}
		if last != nil {
			next.since = last.since
		}
		if store.health.Store(next); last == nil || (errors.As(err, new(*refusal)) && err.Error() != last.err.Error()) {
			slog.Error("the cluster's store is unavailable, so kept publishes are refused", "error", err)
		}
	}
}

// tend joins, watches the store's health, and finishes the commits of hubs that have died.
func (store *Store) tend() {
	var watch watch
	for sleep(store.life, tendInterval) == nil {
		var err error
		if store.Epoch() == "" {
			err = store.join()
		} else {
			err = store.examine(&watch)
		}
		if store.life.Err() == nil {
			store.report(err)
		}
		// The router and the plugins remember seqs that the store may now give out again.
		if errors.Is(err, errReplaced) {
			return
		}
	}
}

// watch is the newest mark that was seen, and since when.
type watch struct {
	revision uint64
	since    time.Time
	// doubted is since when NATS has shown less than it did before. A deposed leader does so for a moment.
	doubted time.Time
}

func (store *Store) examine(watch *watch) error {
	ctx, cancel := context.WithTimeout(store.life, attemptTimeout)
	defer cancel()
	found, err := store.readMark(ctx)
	if err == nil {
		if found.revision > watch.revision {
			watch.revision, watch.since = found.revision, time.Now()
		}
		// Retention comes first, since a shorter one may make the room that a commit is waiting for.
		err = cmp.Or(store.retainIfDue(), store.checkStreams(found, time.Since(watch.since)))
	}
	if !errors.Is(err, errBehind) && !errors.Is(err, errNoMark) && !isMissingStream(err) {
		watch.doubted = time.Time{}
		return err
	}
	if watch.doubted = cmp.Or(watch.doubted, time.Now()); time.Since(watch.doubted) < doubtLimit {
		return err
	}
	slog.Error("NATS has lost data", "error", err)
	if found != nil {
		// What the mark says of the streams no longer holds, and would stop the hubs after their restart too.
		next := found.freed()
		next.Heads = nil
		ctx, cancel := context.WithTimeout(store.life, attemptTimeout)
		defer cancel()
		_, _ = store.replaceMark(ctx, found, next)
	}
	return errReplaced
}

// checkStreams finishes a plan that has stood for too long, or else sees whether the streams hold what the mark says.
func (store *Store) checkStreams(last *mark, age time.Duration) error {
	if last.Planned && age > last.patience() {
		ctx, cancel := store.until(time.Now().Add(patience))
		defer cancel()
		_, err := store.takeOver(ctx, last)
		return ignoreOvertaken(err)
	}
	ctx, cancel := context.WithTimeout(store.life, attemptTimeout)
	defer cancel()
	streams := store.provenStreams()
	for name := range store.suspects.Range {
		streams = append(streams, name.(string))
	}
	return each(ctx, streams, func(ctx context.Context, name string) error {
		reached, err := store.lastSequence(ctx, name)
		if err != nil {
			return err
		}
		if err = checkReached(name, reached, last.Heads.get(name)); last.Planned {
			return nil
		} else if err == nil {
			store.suspects.Delete(name)
		}
		return err
	})
}
