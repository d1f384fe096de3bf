package bot

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/components/irc/internal/client"
	"github.com/fbihub/fbihub/plugins"
)

const lookupTimeout = 15 * time.Second

// Identity names an admin or a relay by what nobody else can take: a services account, or a mask with a host.
type Identity struct {
	account, mask string
}

var fullMask = regexp.MustCompile(`^[^!@\s]+![^!@\s]+@([^!@\s]+)$`)

// UnmarshalText reads "account:NAME" or "mask:NICK!USER@HOST".
func (identity *Identity) UnmarshalText(source []byte) error {
	switch kind, value, _ := strings.Cut(string(source), ":"); strings.ToLower(kind) {
	case "account":
		if identity.account = strings.TrimSpace(value); identity.account == "" || strings.ContainsAny(identity.account, "* ") {
			return errors.New(`expected one account, as in "account:alice"`)
		}
	case "mask":
		identity.mask = strings.TrimSpace(value)
		if parts := fullMask.FindStringSubmatch(identity.mask); parts == nil || strings.Trim(parts[1], "*.:/") == "" {
			return errors.New(`a mask needs a host, as in "mask:*!*@staff.example.org", since anyone can take a nick or user name`)
		}
	default:
		return errors.New(`expected "account:NAME" or "mask:NICK!USER@HOST", since anyone can take a nick`)
	}
	return nil
}

func (identity Identity) isAccount() bool { return identity.account != "" }

func sourceOf(message client.Message) string {
	return message.Nick + "!" + message.User + "@" + message.Host
}

func matchesMask(list []Identity, message client.Message) bool {
	return slices.ContainsFunc(list, func(identity Identity) bool {
		return identity.mask != "" && plugins.Match(identity.mask, sourceOf(message))
	})
}

// isListed may have to ask the server for the sender's account.
func (bot *Bot) isListed(ctx context.Context, list []Identity, message client.Message) (bool, error) {
	if matches := matchesMask(list, message); matches || !slices.ContainsFunc(list, Identity.isAccount) {
		return matches, nil
	}
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	account, err := bot.client.Account(ctx, message)
	return account != "" && slices.ContainsFunc(list, func(identity Identity) bool { return bot.same(identity.account, account) }), err
}

func (bot *Bot) isAdmin(ctx context.Context, message client.Message) bool {
	listed, err := bot.isListed(ctx, bot.config.Admins, message)
	if err != nil {
		bot.logger.Warn("a sender's account is unknown, so they are no admin", "nick", message.Nick, "error", err)
	}
	return listed
}
