package jetstore

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/fbihub/fbihub/hub/internal/commit"
	"github.com/fbihub/fbihub/hub/internal/router"
)

// channels is what a hub knows of the channels that have streams.
type channels struct {
	retaining sync.Mutex // held while retention goes to NATS

	mutex  sync.Mutex
	keeps  map[string]time.Duration
	due    map[string]time.Duration // what NATS has yet to be told
	opened sync.Map                 // a channel's name to the place of its history
	fronts sync.Map                 // a channel's name to its front
}

func (channels *channels) want(wanted map[string]router.Kept) {
	channels.mutex.Lock()
	defer channels.mutex.Unlock()
	if channels.keeps == nil {
		channels.keeps, channels.due = map[string]time.Duration{}, map[string]time.Duration{}
	}
	for name, kept := range wanted {
		if kept.Keep > 0 && kept.Keep != channels.keeps[name] {
			channels.keeps[name], channels.due[name] = kept.Keep, kept.Keep
		}
	}
}

func (channels *channels) keep(name string) time.Duration {
	channels.mutex.Lock()
	defer channels.mutex.Unlock()
	return cmp.Or(channels.keeps[name], commit.DefaultKeep)
}

// SetRetention records how long each channel is kept, now or else when NATS can be
// reached. A channel that the config no longer keeps retains its last time.
func (store *Store) SetRetention(channels map[string]router.Kept) error {
	store.channels.want(channels)
	if store.Health() == nil {
		_ = store.retainIfDue() // tend tries again, and reports it
	}
	return nil
}

func (store *Store) retainIfDue() error {
	ctx, cancel := context.WithTimeout(store.life, patience)
	defer cancel()
	err := store.retain(ctx)
	// One stream too many must not stop the other channels.
	if refused, isRefusal := errors.AsType[*refusal](err); isRefusal {
		store.committer.warnings.Do(func() { slog.Error("a channel cannot be kept as the config says", "error", refused) })
		return nil
	}
	return err
}

func (store *Store) retain(ctx context.Context) error {
	channels := &store.channels
	channels.retaining.Lock()
	defer channels.retaining.Unlock()
	channels.mutex.Lock()
	due := maps.Clone(channels.due)
	channels.mutex.Unlock()
	if len(due) == 0 {
		return nil
	}
	longest := max(slices.Max(slices.Collect(maps.Values(due))), commit.DefaultKeep)
	if err := store.ensure(ctx, store.bucketConfig(keysBucket, longest), raiseAge); err != nil {
		return err
	}
	return each(ctx, slices.Collect(maps.Keys(due)), func(ctx context.Context, name string) error {
		err := store.makeChannel(ctx, name, due[name], setAge)
		channels.mutex.Lock()
		defer channels.mutex.Unlock()
		if err == nil && channels.due[name] == due[name] {
			delete(channels.due, name)
		}
		return err
	})
}

// makeChannel begins with the annex, so that a channel that has a history has both.
func (store *Store) makeChannel(ctx context.Context, name string, keep time.Duration, age ageRule) error {
	history, annex := store.channelConfigs(name, keep)
	for _, config := range []jetstream.StreamConfig{annex, history} {
		if err := store.ensure(ctx, config, age); err != nil {
			return err
		}
	}
	store.channels.opened.Store(name, store.history(name))
	return nil
}

// openChannel returns the place of a channel's history, and makes it if need be.
func (store *Store) openChannel(ctx context.Context, name string) (place, error) {
	if history, found := store.channels.opened.Load(name); found {
		return history.(place), nil
	}
	return store.history(name), store.makeChannel(ctx, name, store.channels.keep(name), keepAge)
}

// Channels implements router.Store.
func (store *Store) Channels() ([]string, error) {
	return operate(store, func(ctx context.Context) (list []string, _ error) {
		infos, err := store.histories(ctx)
		store.channels.mutex.Lock()
		defer store.channels.mutex.Unlock()
		for _, info := range infos {
			if info.State.LastSeq > 0 {
				name := info.Config.Description
				list, store.channels.keeps[name] = append(list, name), cmp.Or(store.channels.keeps[name], info.Config.MaxAge)
			}
		}
		return list, err
	})
}

// histories describes the stream of each channel that has one.
func (store *Store) histories(ctx context.Context) ([]*jetstream.StreamInfo, error) {
	streams, err := store.streamNames(ctx, store.prefix+".history.*")
	if err != nil {
		return nil, err
	}
	infos, err := gather(ctx, len(streams), func(ctx context.Context, index int) (*jetstream.StreamInfo, error) {
		return store.lookUp(ctx, streams[index])
	})
	return slices.DeleteFunc(infos, func(info *jetstream.StreamInfo) bool { return info == nil }), err
}

func (store *Store) streamNames(ctx context.Context, subject string) (names []string, _ error) {
	err := store.try(ctx, func(ctx context.Context) error {
		lister := store.connection.JetStream().StreamNames(ctx, jetstream.WithStreamListSubject(subject))
		names = nil
		for name := range lister.Name() {
			names = append(names, name)
		}
		return lister.Err()
	})
	return names, err
}
