package config

import (
	"maps"
	"slices"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
	"github.com/fbihub/fbihub/plugins/payload"
)

const defaultKeep = 30 * 24 * time.Hour

// Rights converts permissions for the router.
func (permissions Permissions) Rights() router.Rights {
	return router.NewRights(permissions.Subscribe, permissions.Publish)
}

// Policy is the router's share of the config.
func (config *Config) Policy() router.Policy {
	policy := router.Policy{
		Guests:   config.Guests.Rights(),
		Accounts: map[string]router.Account{},
		Channels: map[string]router.Kept{},
		Plugins:  slices.Sorted(maps.Keys(config.Plugins)),
		Limits: router.Limits{
			Packet:        int(config.Limits.Packet),
			GuestPacket:   int(min(config.Limits.GuestPacket, config.Limits.Packet)),
			Queue:         int(config.Limits.Queue),
			Connections:   config.Limits.Connections,
			Subscriptions: config.Limits.Subscriptions,
			EnrichTimeout: config.Limits.EnrichTimeout,
			Backlog:       int(config.Limits.Backlog),
			GuestRate:     config.Limits.GuestRate,
			FailedLogins:  config.Limits.FailedLogins,
		},
	}
	for name, account := range config.Accounts {
		policy.Accounts[names.Fold(name)] = router.Account{
			Name: name, Secret: account.Secret, SecretHash: account.SecretHash, Rights: account.Rights(), Admin: account.Admin,
			Email: account.Email, TOTPSecret: account.TOTPSecret, Certificates: account.Certificates,
		}
	}
	for _, name := range []string{payload.Commits, payload.MailingList, payload.Forge, payload.Notices} {
		policy.Channels[name] = router.Kept{Name: name, Keep: defaultKeep}
	}
	for name, channel := range config.Channels {
		kept := policy.Channels[names.Fold(name)]
		kept.Name = name
		if channel.Keep != nil {
			kept.Keep = *channel.Keep
		}
		policy.Channels[names.Fold(name)] = kept
	}
	return policy
}
