package announce

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/fbihub/fbihub/plugins"
)

const (
	maxReplyLines = 20
	// maxReplyBytes is more than maxReplyLines can carry.
	maxReplyBytes = 32 << 10
	// Replies that may wait: in all, and for one place.
	maxWaiting      = 512
	maxWaitingThere = 64
	lineTimeout     = 2 * time.Minute
)

var errTooLong = fmt.Errorf("the reply was cut after %d lines", maxReplyLines)

type reply struct {
	message Message
	lines   []string
	cut     bool
	failed  func(context.Context, error)
}

// outbox holds a queue for each place, so that one which is out of reach holds up no other.
type outbox struct {
	mutex   sync.Mutex
	queues  map[string][]reply // a place is here while a goroutine serves it
	waiting int
}

// tell queues the bot's own words.
func (bot *bot) tell(message Message, words string) {
	failed := func(_ context.Context, err error) {
		bot.logger.Warn("an answer was not said", "to", message.To, "error", err)
	}
	if err := bot.queue(message, words, failed); err != nil {
		failed(context.Background(), err)
	}
}

func (bot *bot) queue(message Message, words string, failed func(context.Context, error)) error {
	message.Reply = true
	next := reply{message: message, cut: len(words) > maxReplyBytes, failed: failed}
	for line := range strings.Lines(cut(words, maxReplyBytes)) {
		if line = strings.TrimRight(sayable(line), " "); strings.TrimSpace(plain(line)) != "" {
			next.lines = append(next.lines, strings.Clone(line))
		}
	}
	if len(next.lines) == 0 {
		return refusal(plugins.CodeBadRequest, "the message has nothing to say")
	}
	if !bot.isIRC() {
		next.cut = next.cut || len(next.lines) > maxReplyLines
		next.lines = []string{strings.Join(next.lines[:min(len(next.lines), maxReplyLines)], "\n")}
	}
	outbox, place := &bot.outbox, bot.Fold(message.To)
	outbox.mutex.Lock()
	defer outbox.mutex.Unlock()
	queue, served := outbox.queues[place]
	if outbox.waiting >= maxWaiting || len(queue) >= maxWaitingThere {
		return refusal(plugins.CodeTooMany, "too many replies are waiting to be said")
	}
	outbox.queues[place] = append(queue, next)
	outbox.waiting++
	if !served {
		bot.hub.Go(func(ctx context.Context) error {
			for next, more := outbox.take(place); more; next, more = outbox.take(place) {
				if err := bot.answer(ctx, next); err != nil {
					next.failed(context.WithoutCancel(ctx), err)
				}
			}
			return nil
		})
	}
	return nil
}

func (outbox *outbox) take(place string) (next reply, more bool) {
	outbox.mutex.Lock()
	defer outbox.mutex.Unlock()
	queue := outbox.queues[place]
	if len(queue) == 0 {
		delete(outbox.queues, place)
		return reply{}, false
	}
	outbox.queues[place] = queue[1:]
	outbox.waiting--
	return queue[0], true
}

// answer splits each line as it goes out, since only then is the room known.
func (bot *bot) answer(ctx context.Context, reply reply) error {
	sayPart := func(whole string) (rest string, err error) {
		ctx, cancel := context.WithTimeout(ctx, lineTimeout)
		defer cancel()
		message := reply.message
		message.ID = rand.Text()[:24]
		message.draw = func(fits fits) (first string) {
			first, rest = splitToFit(whole, fits)
			return first
		}
		// Someone is waiting, so it is tried again only if the service says when.
		for {
			err = bot.say(ctx, message)
			if wait := verdictOf(err).wait; wait <= 0 || wait > callTimeout || pause(ctx, wait, nil) != nil {
				return rest, err
			}
		}
	}
	for said := 0; said < maxReplyLines && len(reply.lines) > 0; said++ {
		rest, err := sayPart(reply.lines[0])
		if err != nil {
			return err
		}
		if reply.lines[0] = rest; rest == "" {
			reply.lines = reply.lines[1:]
		}
	}
	if len(reply.lines) == 0 && !reply.cut {
		return nil
	}
	_, err := sayPart("(the rest is left out)")
	return errors.Join(errTooLong, err)
}
