package announce

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/cenkalti/backoff/v5"

	"github.com/fbihub/fbihub/components/irc/internal/client"
	"github.com/fbihub/fbihub/plugins"
)

// feed carries one channel of the hub to one destination.
type feed struct {
	Destination
	source  string
	place   *place
	speaker Speaker
	logger  *slog.Logger
	stay    uint64 // in which it last spoke without a hitch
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
		if err := feed.announce(ctx, page.Events); err != nil {
			return err
		}
	}
}

func (feed *feed) announce(ctx context.Context, events []plugins.Event) error {
	for index, event := range events {
		items, err := feed.audible(event)
		if err != nil {
			feed.logger.Warn("skipped malformed data", "seq", event.Seq, "origin", event.Origin, "error", err)
		}
		// A run of events with nothing to say costs one write, not one each.
		if len(items) == 0 && index < len(events)-1 {
			continue
		}
		if len(items) > 0 {
			if summed, err := feed.sumUp(ctx, event.Seq); summed || err != nil {
				return err
			}
			if err := feed.say(ctx, event.Seq, feed.Style.lines(items)); err != nil {
				return err
			}
		}
		if err := feed.place.acknowledge(ctx, event.Seq); err != nil {
			return err
		}
	}
	return nil
}

// audible returns the items of an event that the channel wants to hear, and tells of what was malformed.
func (feed *feed) audible(event plugins.Event) ([]item, error) {
	if feed.Muted(event.Time) || feed.Muted(time.Now()) {
		return nil, nil
	}
	items, skipped := itemsOf(feed.source, event.Data)
	return slices.DeleteFunc(items, func(item item) bool { return !feed.Filter.passes(item) || feed.Style.silences(item) }), skipped
}

// sumUp waits until the channel is joined. If the bot has been away, and too much
// waits from seq on, it says one line in place of all but the newest event.
func (feed *feed) sumUp(ctx context.Context, seq uint64) (summed bool, err error) {
	stay, err := feed.speaker.AwaitJoin(ctx, feed.Channel)
	if err != nil || stay == feed.stay || feed.place.said(seq) > 0 {
		return false, err
	}
	feed.stay = stay
	backlog, err := feed.measure(ctx, seq-1)
	if err != nil || !backlog.tooLong(feed.Style.MaxBacklog) {
		return false, err
	}
	if err := feed.say(ctx, backlog.through, []client.Line{backlog.summary(feed.source)}); err != nil {
		return false, err
	}
	return true, feed.place.acknowledge(ctx, backlog.through)
}

// say tries until the server has every line. It fails only when the plugin stops.
func (feed *feed) say(ctx context.Context, seq uint64, lines []client.Line) error {
	delays := newBackOff(time.Second, 2*time.Minute)
	for said := feed.place.said(seq); said < len(lines); {
		confirmed, err := feed.speaker.Say(ctx, client.Speech{Target: feed.Channel, Notice: feed.Style.Notice}, lines[said:])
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
			feed.stay = 0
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
