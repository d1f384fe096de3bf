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
	if err == nil && found.revision > watch.revision {
		watch.revision, watch.since, watch.doubted = found.revision, time.Now(), time.Time{}
	}
	if err == nil && found.Planned && time.Since(watch.since) > found.patience() {
		finishing, cancel := context.WithTimeout(store.life, patience+found.patience())
		defer cancel()
		_, err = store.takeOver(finishing, found)
		if errors.Is(err, errBehind) && watch.hasLongDoubted() {
			slog.Error("NATS has lost the end of a stream, so a commit that followed it is given up", "error", err)
			next := found.freed()
			next.Heads = nil
			_, err = store.replaceMark(finishing, found, next)
			return cmp.Or(ignoreOvertaken(err), errReplaced)
		}
		return ignoreOvertaken(err)
	}
	if errors.Is(err, errBehind) || errors.Is(err, errNoMark) || isMissingStream(err) {
		if watch.hasLongDoubted() {
			return errReplaced
		}
	} else if err == nil {
		watch.doubted = time.Time{}
		err = store.retainIfDue()
	}
	return err
}

func (watch *watch) hasLongDoubted() bool {
	if watch.doubted.IsZero() {
		watch.doubted = time.Now()
	}
	return time.Since(watch.doubted) > hopelessAfter
}
