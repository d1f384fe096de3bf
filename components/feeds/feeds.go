// Package feeds is the built-in plugin that polls RSS, Atom and JSON feeds, and
// announces their new items on #notices.
package feeds

import (
	"context"
	"time"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// New returns the plugin, not yet configured.
func New() plugins.Plugin { return &feeds{} }

type feeds struct {
	settings settings
	agent    string
}

func (plugin *feeds) Configure(config plugins.Config) (plugins.Manifest, error) {
	plugin.agent = "fbihub/" + config.HubVersion
	if err := config.Decode(&plugin.settings); err != nil {
		return plugins.Manifest{}, err
	}
	return plugins.Manifest{Publish: []string{payload.Notices}}, plugin.settings.check()
}

// Start gives each feed a goroutine, so that none waits for another.
func (plugin *feeds) Start(ctx context.Context, hub *plugins.Hub) error {
	if err := forgetOthers(ctx, hub, plugin.settings.Feeds); err != nil {
		return err
	}
	health := newHealth(hub, len(plugin.settings.Feeds))
	fetcher := newFetcher(plugin.agent, plugin.settings.Timeout)
	for _, feed := range plugin.settings.Feeds {
		hub.Go(func(ctx context.Context) error {
			plugin.watch(ctx, poller{hub: hub, feed: feed, fetcher: fetcher}, health)
			return nil
		})
	}
	return nil
}

func (plugin *feeds) watch(ctx context.Context, poller poller, health *health) {
	for {
		err := poller.poll(ctx)
		if ctx.Err() != nil {
			return
		}
		health.report(poller.feed.Name, err)
		select {
		case <-ctx.Done():
			return
		case <-time.After(plugin.settings.Interval):
		}
	}
}
