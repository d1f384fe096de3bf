package bot

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/fbihub/fbihub/components/irc/internal/client"
	"github.com/fbihub/fbihub/components/irc/internal/text"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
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
	speech client.Speech
	lines  []string
	cut    bool
	failed func(context.Context, error)
}

// outbox holds a queue for each place, so that one which is out of reach holds up no other.
type outbox struct {
	mutex   sync.Mutex
	queues  map[string][]reply // a place is here while a goroutine serves it
	waiting int
}

// Reply queues a handler's answer. A failure after it has returned also goes back to the event's sender.
func (bot *Bot) Reply(event plugins.Event, answer payload.Reply) error {
	if channel := bot.channel(answer.Channel); channel != nil && bot.client.Inside(channel.Name) {
		answer.Channel = channel.Name
	} else if bot.client.IsChannel(answer.Channel) {
		return refusal(plugins.CodeNotFound, "the bot is not in %.200s on network %d", answer.Channel, bot.config.ID)
	} else if !bot.senders.asked(bot.client.Fold(answer.Channel)) {
		// Anything said in private to services or another bot would be a command.
		return refusal(plugins.CodeNotFound, "%.200q is neither a channel nor someone who gave a command on network %d", answer.Channel, bot.config.ID)
	}
	header := plugins.Event{Origin: event.Origin, Target: event.Target}
	return bot.queue(client.Speech{Target: answer.Channel}, answer.Message, func(ctx context.Context, err error) {
		code := plugins.CodeUnavailable
		if errors.Is(err, errTooLong) {
			code = plugins.CodeTooLarge
		}
		// This fails only when the plugin is ending.
		_ = bot.hub.Reject(ctx, header, refusal(code, "replying to %s: %v", answer.Channel, err))
	})
}

func refusal(code, format string, arguments ...any) *plugins.Error {
	return &plugins.Error{Code: code, Message: fmt.Sprintf(format, arguments...)}
}

// tell queues the bot's own words.
func (bot *Bot) tell(speech client.Speech, message string) {
	failed := func(_ context.Context, err error) {
		bot.logger.Warn("an answer was not said", "to", speech.Target, "error", err)
	}
	if err := bot.queue(speech, message, failed); err != nil {
		failed(context.Background(), err)
	}
}

func (bot *Bot) queue(speech client.Speech, message string, failed func(context.Context, error)) error {
	speech.Urgent = true
	next := reply{speech: speech, cut: len(message) > maxReplyBytes, failed: failed}
	for line := range strings.Lines(text.Cut(message, maxReplyBytes)) {
		if line = strings.TrimRight(text.Sayable(line), " "); strings.TrimSpace(text.Plain(line)) != "" {
			next.lines = append(next.lines, strings.Clone(line))
		}
	}
	if len(next.lines) == 0 {
		return refusal(plugins.CodeBadRequest, "the message has nothing to say")
	}
	outbox, place := &bot.outbox, bot.client.Fold(speech.Target)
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
				if err := bot.say(ctx, next); err != nil {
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

// say splits each line as it goes out, since only then is the room known.
func (bot *Bot) say(ctx context.Context, reply reply) error {
	sayPart := func(whole string) (rest string, err error) {
		ctx, cancel := context.WithTimeout(ctx, lineTimeout)
		defer cancel()
		_, err = guardedSpeaker{bot}.Say(ctx, reply.speech, []client.Line{func(room int) (first string) {
			first, rest = text.Split(whole, room)
			return first
		}})
		return rest, err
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
