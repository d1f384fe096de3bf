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

// Admin names a person by what nobody else can take: a services account, or a mask with a host.
type Admin struct {
	account, mask string
}

var fullMask = regexp.MustCompile(`^[^!@\s]+![^!@\s]+@([^!@\s]+)$`)

// UnmarshalText reads "account:NAME" or "mask:NICK!USER@HOST".
func (admin *Admin) UnmarshalText(source []byte) error {
	switch kind, value, _ := strings.Cut(string(source), ":"); strings.ToLower(kind) {
	case "account":
		if admin.account = strings.TrimSpace(value); admin.account == "" || strings.ContainsAny(admin.account, "* ") {
			return errors.New(`expected one account, as in "account:alice"`)
		}
	case "mask":
		admin.mask = strings.TrimSpace(value)
		if parts := fullMask.FindStringSubmatch(admin.mask); parts == nil || strings.Trim(parts[1], "*.:/") == "" {
			return errors.New(`a mask needs a host, as in "mask:*!*@staff.example.org", since anyone can take a nick or user name`)
		}
	default:
		return errors.New(`expected "account:NAME" or "mask:NICK!USER@HOST", since anyone can take a nick`)
	}
	return nil
}

func (bot *Bot) isAdmin(ctx context.Context, message client.Message) bool {
	admins, source := bot.config.Admins, message.Nick+"!"+message.User+"@"+message.Host
	if slices.ContainsFunc(admins, func(admin Admin) bool { return admin.mask != "" && plugins.Match(admin.mask, source) }) {
		return true
	}
	if !slices.ContainsFunc(admins, func(admin Admin) bool { return admin.account != "" }) {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	account, err := bot.client.Account(ctx, message)
	if err != nil {
		bot.logger.Warn("a sender's account is unknown, so they are no admin", "nick", message.Nick, "error", err)
		return false
	}
	return account != "" && slices.ContainsFunc(admins, func(admin Admin) bool { return bot.same(admin.account, account) })
}
