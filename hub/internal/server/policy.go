package server

import (
	"maps"
	"slices"

	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
	"github.com/fbihub/fbihub/plugins/payload"
)

// Policy is the router's share of the config.
func Policy(settings *config.Config) router.Policy {
	policy := router.Policy{
		Guests:   settings.Guests.Rights(),
		Accounts: map[string]router.Account{},
		Channels: map[string]router.Kept{},
		// Old handlers reply on #irc, and must not be able to forge an admin's command there.
		Guards:  map[string]*router.Guard{payload.IRC: {Key: "command", Needs: payload.Commands}},
		Plugins: slices.Sorted(maps.Keys(settings.Plugins)),
		Limits: router.Limits{
			Packet:        int(settings.Limits.Packet),
			GuestPacket:   int(min(settings.Limits.GuestPacket, settings.Limits.Packet)),
			Queue:         int(settings.Limits.Queue),
			Connections:   settings.Limits.Connections,
			Subscriptions: settings.Limits.Subscriptions,
			EnrichTimeout: settings.Limits.EnrichTimeout,
			Backlog:       int(settings.Limits.Backlog),
			GuestRate:     settings.Limits.GuestRate,
			FailedLogins:  settings.Limits.FailedLogins,
		},
	}
	for name, account := range settings.Accounts {
		policy.Accounts[names.Fold(name)] = router.Account{
			Name: name, Secret: account.Secret, SecretHash: account.SecretHash, Rights: account.Rights(), Admin: account.Admin,
			Email: account.Email, TOTPSecret: account.TOTPSecret, Certificates: account.Certificates,
		}
	}
	for _, name := range []string{payload.Commits, payload.MailingList, payload.Forge, payload.Notices} {
		policy.Channels[name] = router.Kept{Name: name, Keep: config.DefaultKeep}
	}
	for name, channel := range settings.Channels {
		kept := policy.Channels[names.Fold(name)]
		kept.Name = name
		if channel.Keep != nil {
			kept.Keep = *channel.Keep
		}
		policy.Channels[names.Fold(name)] = kept
	}
	return policy
}
