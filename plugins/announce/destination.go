package announce

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fbihub/fbihub/internal/backoff"
)

// destination is a channel that the bot is in, or is trying to get into. It is its feed's speaker.
type destination struct {
	Channel
	bot      *bot
	feed     *feed
	logger   *slog.Logger
	stop     context.CancelFunc
	running  sync.WaitGroup
	rejoin   chan struct{} // for keep
	entered  chan struct{} // for the feed
	lastSaid time.Time

	failures, skipped atomic.Uint64

	// The bot's mutex guards the rest.
	inside     bool
	doubted    bool               // it may have been put out since the last join began
	away       bool               // it has been out of reach since the feed last asked
	afresh     bool               // the next join need not keep its distance from the last
	joining    bool               // a Join is under way
	abandon    context.CancelFunc // ends a Join that is under way
	trouble    error              // as the service reports it
	joinFailed error
	sayFailed  error
}

// turnOut needs the bot's mutex.
func (destination *destination) turnOut(afresh bool) {
	destination.inside, destination.doubted, destination.away = false, true, true
	if afresh {
		destination.afresh = true
		destination.abandon()
	}
	nudge(destination.rejoin)
}

// keep gets the bot into the channel whenever the service is up and the bot may be out.
func (destination *destination) keep(ctx context.Context) error {
	bot, delays := destination.bot, backoff.New(time.Second, longestPause, backoff.Wide)
	var last, allowed, next time.Time // of a join: by the service's word, and by the back-off
	for ctx.Err() == nil {
		bot.mutex.Lock()
		if destination.afresh || (destination.joinFailed == nil && time.Since(last) > longestPause+stableAfter) {
			delays.Reset()
			destination.afresh, next = false, allowed
		}
		wait := max(time.Until(next), time.Until(bot.heldUntil))
		if bot.down != nil || (destination.inside && !destination.doubted) {
			wait = longestWait
		}
		bot.mutex.Unlock()
		if wait > 0 {
			_ = pause(ctx, wait, destination.rejoin) // the loop sees the end
			continue
		}
		last = time.Now()
		wait = verdictOf(destination.join(ctx)).wait
		allowed = time.Now().Add(wait)
		if next = last.Add(delays.NextBackOff()); next.Before(allowed) {
			next = allowed
		}
	}
	return nil
}

func (destination *destination) join(ctx context.Context) (err error) {
	bot := destination.bot
	ctx, cancel := bot.bounded(ctx)
	defer cancel()
	key := bot.keyOf(destination.Channel)
	bot.mutex.Lock()
	destination.abandon, destination.joining, destination.doubted = cancel, true, false
	bot.mutex.Unlock()
	if bot.rooms != nil {
		err = bot.shown(bot.rooms.Join(ctx, destination.Name, key))
	}
	bot.mutex.Lock()
	defer bot.mutex.Unlock()
	destination.joining = false
	if destination.afresh || errors.Is(ctx.Err(), context.Canceled) {
		return nil
	}
	if destination.joinFailed, destination.inside = err, err == nil; err == nil {
		nudge(destination.entered)
	} else {
		destination.failures.Add(1)
		destination.logger.Warn("cannot join, and will try again", "error", err)
	}
	bot.health.touch()
	return err
}

func (destination *destination) awaitInside(ctx context.Context) error {
	for ctx.Err() == nil {
		destination.bot.mutex.Lock()
		inside := destination.inside
		destination.bot.mutex.Unlock()
		if inside {
			return nil
		}
		_ = pause(ctx, longestWait, destination.entered) // the loop sees the end
	}
	return ctx.Err()
}

func (destination *destination) enter(ctx context.Context) (returned bool, err error) {
	err = destination.awaitInside(ctx)
	destination.bot.mutex.Lock()
	defer destination.bot.mutex.Unlock()
	returned, destination.away = destination.away, false
	return returned, err
}

func (destination *destination) muted(at time.Time) bool {
	return destination.bot.change(destination.Name).mutes(at)
}

// isCalled also takes "host:port/#channel", which tells an IRC channel from its namesakes.
func (destination *destination) isCalled(name string) bool {
	if address, channel, found := strings.Cut(name, "/"); found && destination.bot.isIRC() && strings.EqualFold(address, destination.bot.Address) {
		name = channel
	}
	return destination.bot.same(destination.Name, name)
}
