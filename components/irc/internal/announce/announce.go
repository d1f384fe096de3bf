// Package announce says the events of the hub's kept channels on IRC.
package announce

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/cenkalti/backoff/v5"

	"github.com/fbihub/fbihub/components/irc/internal/client"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// Speaker is a network, as [client.Client.Say] describes it.
type Speaker interface {
	Say(ctx context.Context, target string, lines []client.Line) (int, error)
}

// Destination is one IRC channel, and what it wants to hear.
type Destination struct {
	Network    int
	Channel    string
	Filter     Filter
	MaxCommits int // at least 1
}

// Start opens the destination's cursors, and announces until the plugin stops.
func Start(ctx context.Context, hub *plugins.Hub, speaker Speaker, destination Destination) error {
	place, err := openPlace(ctx, hub, payload.Commits, destination)
	if err != nil {
		return fmt.Errorf("cannot follow %s for %s: %w", payload.Commits, destination.Channel, err)
	}
	feed := &feed{
		place:   place,
		speaker: speaker,
		target:  destination.Channel,
		render:  destination.commitLines,
		logger:  slog.With("network", destination.Network, "channel", destination.Channel, "source", payload.Commits),
	}
	hub.Go(feed.run)
	return nil
}

// feed carries one channel of the hub to one destination.
type feed struct {
	place   *place
	speaker Speaker
	target  string
	render  func(data []byte) ([]payload.Line, error)
	logger  *slog.Logger
}

func (feed *feed) run(ctx context.Context) error {
	for {
		page, err := feed.place.next(ctx)
		if err != nil {
			return err
		}
		if page.Gap {
			feed.logger.Warn("events expired before they could be announced")
		}
		for index, event := range page.Events {
			lines, err := feed.render(event.Data)
			if err != nil {
				feed.logger.Warn("skipped malformed data", "seq", event.Seq, "origin", event.Origin, "error", err)
			}
			if err := feed.say(ctx, event.Seq, lines); err != nil {
				return err
			}
			// A run of events with nothing to say costs one write, not one each.
			if len(lines) == 0 && index < len(page.Events)-1 {
				continue
			}
			if err := feed.place.acknowledge(ctx, event.Seq); err != nil {
				return err
			}
		}
	}
}

// say tries until the server has every line. It fails only when the plugin stops.
func (feed *feed) say(ctx context.Context, seq uint64, lines []payload.Line) error {
	fitted := make([]client.Line, len(lines))
	for index, line := range lines {
		fitted[index] = func(room int) string { return format(line, room) }
	}
	delays := newBackOff(time.Second, 2*time.Minute)
	for said := feed.place.said(seq); said < len(fitted); {
		confirmed, err := feed.speaker.Say(ctx, feed.target, fitted[said:])
		said += confirmed
		switch {
		case err == nil:
		case errors.Is(err, client.ErrUnsayable):
			feed.logger.Warn("skipped a line", "seq", seq, "error", err)
			said++
		case ctx.Err() != nil:
			if err := feed.place.pause(ctx, seq, said); err != nil {
				feed.logger.Warn("some lines will be said again after the restart", "seq", seq, "error", err)
			}
			return ctx.Err()
		default:
			feed.logger.Warn("an announcement failed and will be tried again", "seq", seq, "error", err)
			select {
			case <-time.After(delays.NextBackOff()):
			case <-ctx.Done():
			}
		}
	}
	return nil
}

func newBackOff(first, longest time.Duration) *backoff.ExponentialBackOff {
	return &backoff.ExponentialBackOff{InitialInterval: first, MaxInterval: longest, Multiplier: 2, RandomizationFactor: 0.5}
}
