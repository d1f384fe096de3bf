package router

import (
	"slices"
	"time"

	"github.com/fbihub/fbihub/internal/names"
)

// Policy is the router's share of the config.
type Policy struct {
	Guests   Rights
	Accounts map[string]Account // by folded name
	Channels map[string]Kept    // by folded name
	Guards   map[string]*Guard  // by folded name of the channel
	Plugins  []string
	Limits   Limits
}

// Account is a login. It has the guests' rights besides its own.
type Account struct {
	Name         string
	Secret       string
	SecretHash   string // bcrypt, in place of Secret
	Rights       Rights
	Email        string
	TOTPSecret   string
	Certificates []string
	Admin        bool
}

// Kept is a channel that stands in the config.
type Kept struct {
	Name string
	Keep time.Duration // 0 keeps no history
}

// Limits bound what one client, or all of them, can cost.
type Limits struct {
	Packet        int
	GuestPacket   int
	Queue         int
	Connections   int
	Subscriptions int
	EnrichTimeout time.Duration
	// For these, 0 means no limit.
	Backlog      int
	GuestRate    int // a second
	FailedLogins int // a minute, for one name
}

// Reserved lists the names of accounts and plugins.
func (router *Router) Reserved() []string {
	policy := router.policy.Load()
	reserved := slices.Clone(policy.Plugins)
	for _, account := range policy.Accounts {
		reserved = append(reserved, account.Name)
	}
	return reserved
}

// IsPlugin reports whether the config has a plugin of that name.
func (router *Router) IsPlugin(name string) bool {
	return slices.ContainsFunc(router.policy.Load().Plugins, func(plugin string) bool { return names.Fold(plugin) == names.Fold(name) })
}

// Configured lists the channels that are kept or stand in the config.
func (router *Router) Configured() (channels []string) {
	for _, kept := range router.policy.Load().Channels {
		channels = append(channels, kept.Name)
	}
	return channels
}

// Keep is how long a channel, named in folded form, is kept.
func (router *Router) Keep(key string) time.Duration { return router.policy.Load().Channels[key].Keep }
