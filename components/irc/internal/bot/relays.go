package bot

import (
	"context"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/fbihub/fbihub/components/irc/internal/client"
	"github.com/fbihub/fbihub/components/irc/internal/text"
)

// relayedLine matches "<ada> words", also after a tag such as "[discord]".
var relayedLine = regexp.MustCompile(`^[\s\p{Cf}]*(?:\[[^\]]*\] *)?<([^<>]{1,100})>[\s\p{Cf}]+(.*)`)

// unwrap returns who speaks through what may be a bridge, and their words. The name is empty for any other line.
func (bot *Bot) unwrap(message client.Message) (name, words string) {
	parts := relayedLine.FindStringSubmatch(text.Plain(message.Text))
	if parts == nil || message.Channel == "" || !bot.mayRelay(message) {
		return "", message.Text
	}
	// Bridges break names with invisible characters, so as not to alert their owners.
	name = strings.Map(func(character rune) rune {
		if unicode.In(character, unicode.Cf, unicode.Cc) {
			return -1
		}
		return character
	}, parts[1])
	if name = strings.TrimSpace(name); name == "" {
		return "", message.Text
	}
	return name, parts[2]
}

// mayRelay does not block, and so leaves accounts to [Bot.isRelay].
func (bot *Bot) mayRelay(message client.Message) bool {
	relays := bot.config.Relays
	return matchesMask(relays, message) || slices.ContainsFunc(relays, Identity.isAccount) && !bot.senders.posedLately(sourceOf(message), time.Now())
}

// isRelay remembers who is none, or each name that they made up would cost a look-up.
func (bot *Bot) isRelay(ctx context.Context, message client.Message) bool {
	if !bot.mayRelay(message) {
		return false
	}
	listed, err := bot.isListed(ctx, bot.config.Relays, message)
	if err != nil {
		bot.logger.Warn("a sender's account is unknown, so they are no relay", "nick", message.Nick, "error", err)
	} else if !listed {
		bot.senders.posed(sourceOf(message), time.Now())
	}
	return listed
}
