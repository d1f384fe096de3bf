package irc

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

// identity names an admin or a relay by what nobody else can take: a services account, or a mask with a host.
type identity struct {
	account, mask string
}

var fullMask = regexp.MustCompile(`^[^!@\s]+![^!@\s]+@([^!@\s]+)$`)

// UnmarshalText reads "account:NAME" or "mask:NICK!USER@HOST".
func (identity *identity) UnmarshalText(source []byte) error {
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

func (identity identity) isAccount() bool { return identity.account != "" }

func sourceOf(message client.Message) string {
	return message.Nick + "!" + message.User + "@" + message.Host
}

func matchesMask(list []identity, message client.Message) bool {
	return slices.ContainsFunc(list, func(listed identity) bool {
		return listed.mask != "" && plugins.Match(listed.mask, sourceOf(message))
	})
}

// isListed may have to ask the server for the sender's account.
func (service *service) isListed(ctx context.Context, list []identity, message client.Message) (bool, error) {
	if matches := matchesMask(list, message); matches || !slices.ContainsFunc(list, identity.isAccount) {
		return matches, nil
	}
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	account, err := service.client.Account(ctx, message)
	return account != "" && slices.ContainsFunc(list, func(listed identity) bool { return service.same(listed.account, account) }), err
}

func (service *service) isAdmin(ctx context.Context, message client.Message) bool {
	listed, err := service.isListed(ctx, service.Admins, message)
	if err != nil {
		service.logger.Warn("a sender's account is unknown, so they are no admin", "nick", message.Nick, "error", err)
	}
	return listed
}
