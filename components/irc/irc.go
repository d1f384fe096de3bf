// Package irc is the built-in plugin that announces the hub's events on IRC,
// and relays people's commands to handlers.
package irc

import (
	"context"

	"github.com/fbihub/fbihub/components/irc/internal/announce"
	"github.com/fbihub/fbihub/components/irc/internal/bot"
	"github.com/fbihub/fbihub/components/irc/internal/client"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// New returns the plugin.
func New() plugins.Plugin { return &plugin{bots: map[int]*bot.Bot{}} }

type plugin struct {
	name, version string
	settings      settings
	bots          map[int]*bot.Bot // by network id
}

func (plugin *plugin) Configure(config plugins.Config) (plugins.Manifest, error) {
	plugin.name, plugin.version = config.Name, config.HubVersion
	if err := config.Decode(&plugin.settings); err != nil {
		return plugins.Manifest{}, err
	}
	return plugins.Manifest{
		Subscribe: append([]string{payload.IRC}, announce.Sources...),
		Publish:   []string{payload.IRC, payload.Commands},
	}, plugin.settings.check()
}

func (plugin *plugin) Start(ctx context.Context, hub *plugins.Hub) (err error) {
	health, places := newHealth(plugin.settings.Networks, hub.SetHealth), make(chan struct{}, mostChannels)
	for index, network := range plugin.settings.Networks {
		connection := network.clientConfig()
		connection.Version = "fbihub " + plugin.version
		connection.OnStatus = func(status client.Status) { health.update(index, status) }
		plugin.bots[network.ID], err = bot.Start(ctx, hub, bot.Config{
			ID: network.ID, Client: connection, Prefix: network.Prefix, Admins: network.Admins, Relays: network.Relays,
			Channels: network.Channels, Places: places,
		})
		if err != nil {
			return err
		}
	}
	// An `allow` table may leave #irc out; replies then come by name alone.
	if err := hub.Subscribe(ctx, payload.IRC); !plugins.HasCode(err, plugins.CodeForbidden) {
		return err
	}
	return nil
}
