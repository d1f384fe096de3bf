// Package announce says the events of the hub's kept channels on IRC.
package announce

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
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
	Destination
	hub     *plugins.Hub
	speaker Speaker
	feed    *feed
	stay    uint64 // in which it last spoke without a hitch
	stop    context.CancelFunc
	running sync.WaitGroup
}

// Start opens the destination's cursors, and announces until the plugin stops.
func Start(ctx context.Context, hub *plugins.Hub, speaker Speaker, destination Destination) (*Announcer, error) {
	announcer := &Announcer{Destination: destination, hub: hub, speaker: speaker}
	ctx, announcer.stop = context.WithCancel(ctx)
	history, err := openHistory(ctx, hub, Sources)
	if err != nil {
		return nil, err
	}
	announcer.feed = &feed{
		filter: &announcer.Filter, style: &announcer.Style, history: history, speaker: announcer, saveDelay: 3 * time.Second,
		logger: slog.With("network", destination.Network, "channel", destination.Channel),
	}
	for source := range history.sources {
		announcer.feed.places = append(announcer.feed.places, &place{position: position{source: source}})
	}
	if err := announcer.feed.open(ctx, hub, fmt.Sprintf("%d/%s", destination.Network, strings.ToLower(destination.Channel))); err != nil {
		return nil, err
	}
	run := func(work func() error) {
		announcer.running.Add(1)
		hub.Go(func(context.Context) error {
			defer announcer.running.Done()
			if err := work(); ctx.Err() == nil {
				return err
			}
			return nil
		})
	}
	for source := range history.sources {
		run(func() error { return history.watch(ctx, source) })
	}
	run(func() error { return announcer.feed.run(ctx) })
	return announcer, nil
}

// Leave stops announcing and forgets the destination's places, so that a return brings no backlog.
func (announcer *Announcer) Leave(ctx context.Context) error {
	announcer.stop()
	announcer.running.Wait()
	return announcer.feed.forget(ctx, announcer.hub)
}

func (announcer *Announcer) muted(at time.Time) bool { return announcer.Muted(at) }

func (announcer *Announcer) enter(ctx context.Context) (returned bool, err error) {
	stay, err := announcer.speaker.AwaitJoin(ctx, announcer.Channel)
	returned, announcer.stay = stay != announcer.stay, stay
	return returned, err
}

func (announcer *Announcer) say(ctx context.Context, line line) error {
	for delays := newBackOff(time.Second, 2*time.Minute); ; {
		_, err := announcer.speaker.Say(ctx, client.Speech{Target: announcer.Channel, Notice: announcer.Style.Notice}, []client.Line{ircLine(line)})
		switch {
		case err == nil:
			return nil
		case errors.Is(err, client.ErrUnsayable):
			announcer.feed.logger.Warn("skipped a line", "error", err)
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		}
		announcer.feed.logger.Warn("an announcement failed and will be tried again", "error", err)
		announcer.stay = 0
		select {
		case <-time.After(delays.NextBackOff()):
		case <-ctx.Done():
		}
	}
}

func ircLine(line line) client.Line {
	return func(room int) string { return line.draw(func(text string) bool { return len(text) <= room }) }
}
