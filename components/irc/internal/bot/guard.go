package bot

import (
	"context"
	"regexp"
	"strings"

	"github.com/fbihub/fbihub/components/irc/internal/client"
	"github.com/fbihub/fbihub/components/irc/internal/text"
)

// prefixed matches how bots' commands begin: "!op", ".ban", "@quit".
var prefixed = regexp.MustCompile("^[!@.%$&~`+=?;,:^*/\\\\|>#'-]+ *\\pL")

// guardedSpeaker is the one way to the network, so that no text can make the bot give another bot a command.
type guardedSpeaker struct{ bot *Bot }

func (speaker guardedSpeaker) AwaitJoin(ctx context.Context, channel string) (uint64, error) {
	return speaker.bot.client.AwaitJoin(ctx, channel)
}

func (speaker guardedSpeaker) Say(ctx context.Context, speech client.Speech, lines []client.Line) (int, error) {
	guarded := make([]client.Line, len(lines))
	for index, line := range lines {
		guarded[index] = func(room int) string {
			words := line(max(room-len(text.Invisible), 0))
			if speaker.bot.readsAsCommand(speech.Target, words) {
				return text.Invisible + words
			}
			return words
		}
	}
	return speaker.bot.client.Say(ctx, speech, guarded)
}

// readsAsCommand reports whether a line opens with a prefix, or addresses someone other than the person who asked.
func (bot *Bot) readsAsCommand(target, line string) bool {
	line = strings.TrimSpace(text.Plain(line))
	if prefixed.MatchString(line) {
		return true
	}
	channel := bot.channel(target)
	if channel == nil {
		return false
	}
	bot.mutex.Lock()
	asker := channel.asker
	bot.mutex.Unlock()
	nick := line[:strings.IndexAny(line+" ", " :,;>")]
	return !bot.same(nick, asker) && bot.client.Present(target, nick)
}
