// Package mailinglist is the built-in plugin that watches an IMAP mailbox and
// announces the posts of mailing lists on #mailinglist.
package mailinglist

import (
	"context"
	"crypto/tls"
	"errors"
	"net"

	"github.com/fbihub/fbihub/components/mailinglist/internal/mailbox"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// New returns the plugin, not yet configured.
func New() plugins.Plugin { return &plugin{} }

type plugin struct {
	settings settings
	trust    *tls.Config
}

func (plugin *plugin) Configure(config plugins.Config) (plugins.Manifest, error) {
	plugin.settings = defaultSettings()
	if err := config.Decode(&plugin.settings); err != nil {
		return plugins.Manifest{}, err
	}
	var err error
	plugin.trust, err = loadTrust(plugin.settings.CAFile)
	return plugins.Manifest{Publish: []string{payload.MailingList}}, errors.Join(plugin.settings.check(), err)
}

func (plugin *plugin) Start(ctx context.Context, hub *plugins.Hub) (err error) {
	watcher := &watcher{hub: hub, settings: plugin.settings, server: plugin.server(), strangers: map[string]bool{}}
	if watcher.cursor, err = loadCursor(ctx, hub, plugin.settings); err != nil {
		return err
	}
	if plugin.settings.OAuth.wanted() {
		if watcher.tokens, err = loadTokens(ctx, hub, plugin.settings, plugin.trust); err != nil {
			return err
		}
	}
	hub.SetHealth(false, "connecting to "+plugin.settings.Address)
	hub.Go(watcher.run)
	return nil
}

func (plugin *plugin) server() mailbox.Server {
	settings := plugin.settings
	server := mailbox.Server{Address: settings.Address, StartTLS: settings.StartTLS, Timeout: settings.Timeout}
	if settings.TLS || settings.StartTLS {
		server.TLS = plugin.trust.Clone()
		server.TLS.ServerName, _, _ = net.SplitHostPort(settings.Address)
	}
	return server
}
