// Package irker takes irkerd's place: it turns the requests of irker's senders into notices.
package irker

import (
	"context"
	"net"
	"strconv"

	"github.com/fbihub/fbihub/internal/settings"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// mostWaiting requests are held while the hub cannot store. Then senders wait.
const mostWaiting = 256

type plugin struct {
	name    string
	address string
}

// New makes the plugin.
func New() plugins.Plugin { return &plugin{} }

func (plugin *plugin) Configure(config plugins.Config) (plugins.Manifest, error) {
	manifest := plugins.Manifest{Publish: []string{payload.Notices}, Listens: true}
	table := struct {
		Address string `setting:"address"`
	}{"127.0.0.1:6659"}
	if err := config.Decode(&table); err != nil {
		return manifest, err
	}
	plugin.name, plugin.address = config.Name, table.Address
	_, port, _ := net.SplitHostPort(table.Address)
	if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 {
		return manifest, plugins.BadSetting("address", `expected a host and a port, such as "127.0.0.1:6659"`)
	}
	if !settings.IsLoopback(table.Address) {
		manifest.Warnings = append(manifest.Warnings, plugins.BadSetting("address",
			"irker's protocol has no login, so anyone who can reach the public address %s may speak in your channels; keep it on loopback, or behind a firewall", table.Address))
	}
	return manifest, nil
}

func (plugin *plugin) Start(ctx context.Context, hub *plugins.Hub) error {
	requests := make(chan request, mostWaiting)
	port := &port{address: plugin.address, hub: hub, requests: requests}
	port.bind(ctx) // before the hub counts as ready, so that the first sender finds it open
	hub.Go(func(ctx context.Context) error {
		defer close(requests)
		return port.serve(ctx)
	})
	hub.Go(func(ctx context.Context) error {
		relay{source: plugin.name, hub: hub}.run(ctx, requests)
		return nil
	})
	return nil
}
