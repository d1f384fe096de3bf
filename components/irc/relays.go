package irc

import (
	"context"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/fbihub/fbihub/components/irc/internal/client"
)

const (
	posersKept = 4096
	// poserMemory is short, since a real bridge may just not have logged in yet.
	poserMemory = 10 * time.Second
)

// relayedLine matches "<ada> words", also after a tag such as "[discord]".
var relayedLine = regexp.MustCompile(`^[\s\p{Cf}]*(?:\[[^\]]*\] *)?<([^<>]{1,100})>[\s\p{Cf}]+(.*)`)

// unwrap returns who speaks through what may be a bridge, and their words. The name is empty for any other line.
func (service *service) unwrap(message client.Message) (name, words string) {
	parts := relayedLine.FindStringSubmatch(plain(message.Text))
	if parts == nil || message.Channel == "" || !service.mayRelay(message) {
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

// mayRelay does not block, and so leaves accounts to isRelay.
func (service *service) mayRelay(message client.Message) bool {
	relays := service.Relays
	service.mutex.Lock()
	posed, _ := service.posers.Peek(sourceOf(message))
	service.mutex.Unlock()
	return matchesMask(relays, message) || slices.ContainsFunc(relays, identity.isAccount) && time.Since(posed) >= poserMemory
}

// isRelay remembers who is none, or each name that they made up would cost a look-up.
func (service *service) isRelay(ctx context.Context, message client.Message) bool {
	if !service.mayRelay(message) {
		return false
	}
	listed, err := service.isListed(ctx, service.Relays, message)
	if err != nil {
		service.logger.Warn("a sender's account is unknown, so they are no relay", "nick", message.Nick, "error", err)
	} else if !listed {
		service.mutex.Lock()
		defer service.mutex.Unlock()
		service.posers.Add(sourceOf(message), time.Now())
	}
	return listed
}
