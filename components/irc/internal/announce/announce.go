// Package announce says the events of the hub's kept channels on IRC.
package announce

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/fbihub/fbihub/components/irc/internal/client"
	"github.com/fbihub/fbihub/plugins"
)

// Speaker is a network, as [client.Client] describes it.
type Speaker interface {
	Say(ctx context.Context, speech client.Speech, lines []client.Line) (int, error)
	AwaitJoin(ctx context.Context, channel string) (stay uint64, err error)
}

// Destination is one IRC channel, and what it wants to hear.
type Destination struct {
	Network int
	Channel string
	Filter  Filter
	Style   Style
	// Muted reports whether the channel was, or is, to be left in peace at a time.
	Muted func(time.Time) bool
}

// Announcer serves one destination.
type Announcer struct {
	feeds   []*feed
	leaving chan struct{}
	running sync.WaitGroup
}

// Start opens the destination's cursors, and announces until the plugin stops.
// It passes over a source that the plugin may not read or that is not kept.
func Start(ctx context.Context, hub *plugins.Hub, speaker Speaker, destination Destination) (*Announcer, error) {
	announcer := &Announcer{leaving: make(chan struct{})}
	for _, source := range Sources {
		logger := slog.With("network", destination.Network, "channel", destination.Channel, "source", source)
		place, err := openPlace(ctx, hub, source, destination)
		if plugins.HasCode(err, plugins.CodeForbidden) || plugins.HasCode(err, plugins.CodeNotFound) {
			logger.Warn("a source is not announced", "reason", err)
			continue
		}
		if err != nil {
			return nil, fmt.Errorf("cannot follow %s for %s: %w", source, destination.Channel, err)
		}
		announcer.feeds = append(announcer.feeds, &feed{Destination: destination, source: source, place: place, speaker: speaker, logger: logger})
	}
	for _, feed := range announcer.feeds {
		announcer.running.Add(1)
		hub.Go(func(ctx context.Context) error {
			defer announcer.running.Done()
			return announcer.run(ctx, feed)
		})
	}
	return announcer, nil
}

func (announcer *Announcer) run(ctx context.Context, feed *feed) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		select {
		case <-announcer.leaving:
			cancel()
		case <-ctx.Done():
		}
	}()
	if err := feed.run(ctx); ctx.Err() == nil {
		return err
	}
	return nil
}

// Leave stops announcing and forgets the destination's places, so that a return brings no backlog.
func (announcer *Announcer) Leave(ctx context.Context) (err error) {
	close(announcer.leaving)
	announcer.running.Wait()
	for _, feed := range announcer.feeds {
		err = errors.Join(err, feed.place.forget(ctx))
	}
	return err
}
