package announce

import (
	"context"
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/fbihub/fbihub/internal/backoff"
)

// sayGrace lets a message that is on its way at a stop get its verdict, so that it is not said twice.
const sayGrace = 1500 * time.Millisecond

func (destination *destination) say(ctx context.Context, line line) error {
	bot := destination.bot
	id := sha256.Sum256(fmt.Appendf(nil, "%s\n%s\n%s", bot.name, bot.storedName(destination.Name), line.id))
	message := Message{ID: fmt.Sprintf("%.12x", id), To: destination.Name, Notice: destination.Notice, Event: line.event, draw: line.draw}
	for delays := backoff.New(time.Second, longestPause, backoff.Wide); ; {
		if err := destination.awaitInside(ctx); err != nil {
			return err
		}
		if err := pause(ctx, time.Until(destination.lastSaid.Add(bot.Pace)), nil); err != nil {
			return err
		}
		err := bot.say(ctx, message)
		verdict := verdictOf(err)
		destination.lastSaid = time.Now()
		switch {
		case verdict.never:
			destination.logger.Warn("skipped a message that the service will never take", "error", err)
			bot.health.skip()
			destination.skipped.Add(1)
			destination.noteFailure(nil)
			return err
		case err == nil:
			destination.noteFailure(nil)
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		}
		destination.logger.Warn("an announcement failed and will be tried again", "error", err)
		destination.failures.Add(1)
		destination.noteFailure(err)
		// A service that names a time is taken at its word. Otherwise a new connection is worth a try at once.
		if verdict.wait > 0 {
			err = pause(ctx, verdict.wait, nil)
		} else {
			err = destination.backOff(ctx, delays.NextBackOff())
		}
		if err != nil {
			return err
		}
	}
}

// backOff waits for a time, or until the bot has entered on a new connection.
func (destination *destination) backOff(ctx context.Context, delay time.Duration) error {
	for failed, end := destination.lastSaid, time.Now().Add(delay); time.Now().Before(end); {
		if err := pause(ctx, time.Until(end), destination.entered); err != nil {
			return err
		}
		destination.bot.mutex.Lock()
		reconnected := destination.bot.upSince.After(failed)
		destination.bot.mutex.Unlock()
		if reconnected {
			break
		}
	}
	return nil
}

func (destination *destination) noteFailure(err error) {
	bot := destination.bot
	bot.mutex.Lock()
	defer bot.mutex.Unlock()
	if err != nil || destination.sayFailed != nil {
		// A short wait for a rate limit is the service's pace, and no absence.
		wait := verdictOf(err).wait
		destination.sayFailed, destination.away = err, destination.away || (err != nil && (wait == 0 || wait >= stableAfter))
		bot.health.touch()
	}
}

// say is the one way to the service.
func (bot *bot) say(stop context.Context, message Message) error {
	for bot.held() > 0 && stop.Err() == nil {
		_ = pause(stop, bot.held(), nil) // the loop sees the end
	}
	bot.speaking.RLock()
	defer bot.speaking.RUnlock()
	if stop.Err() != nil {
		return stop.Err()
	}
	ctx, cancel := outlast(stop, sayGrace)
	defer cancel()
	ctx, release := bot.bounded(ctx)
	defer release()
	return bot.shown(bot.Service.Say(ctx, message))
}
