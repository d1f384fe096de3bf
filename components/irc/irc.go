// Package irc is the built-in plugin that announces the hub's events on IRC.
package irc

import (
	"context"
	"crypto/tls"
	"log/slog"

	"github.com/fbihub/fbihub/components/irc/internal/announce"
	"github.com/fbihub/fbihub/components/irc/internal/client"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// New returns the plugin.
func New() plugins.Plugin { return &plugin{} }

type plugin struct {
	settings settings
}

func (plugin *plugin) Configure(config plugins.Config) (plugins.Manifest, error) {
	if err := config.Decode(&plugin.settings); err != nil {
		return plugins.Manifest{}, err
	}
	return plugins.Manifest{Subscribe: []string{payload.Commits}}, plugin.settings.check()
}

func (plugin *plugin) Start(ctx context.Context, hub *plugins.Hub) error {
	health := newHealth(plugin.settings.Networks, hub.SetHealth)
	for index, network := range plugin.settings.Networks {
		speaker := newClient(network, func(status client.Status) { health.update(index, status) })
		for _, channel := range network.Channels {
			err := announce.Start(ctx, hub, speaker, announce.Destination{
				Network:    network.ID,
				Channel:    channel.Name,
				Filter:     announce.Filter{Projects: channel.Projects, Branches: channel.Branches},
				MaxCommits: channel.MaxCommits,
			})
			if err != nil {
				return err
			}
		}
		hub.Go(func(ctx context.Context) error {
			speaker.Run(ctx)
			return nil
		})
	}
	return nil
}

func newClient(network networkSettings, onStatus func(client.Status)) *client.Client {
	config := client.Config{
		Address:  network.hostPort(),
		Nick:     network.Nick,
		Pace:     network.Pace,
		Logger:   slog.With("network", network.ID),
		OnStatus: onStatus,
	}
	if network.TLS {
		config.TLS = &tls.Config{MinVersion: tls.VersionTLS12}
	}
	for _, channel := range network.Channels {
		config.Channels = append(config.Channels, channel.Name)
	}
	return client.New(config)
}
