package announce

import (
	"cmp"
	"context"
	"log/slog"
	"slices"
	"strings"
	"sync"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
	pb "github.com/fbihub/fbihub/proto"
)

// plugin is an output: a bot for each network, on one history.
type plugin struct {
	pb.UnimplementedOutputServer
	configure  func(plugins.Config) ([]Network, error)
	name       string
	networks   []Network
	bots       []*bot
	inspecting sync.Mutex // held while Start makes the bots, and by whoever counts what waits
}

func (plugin *plugin) Configure(config plugins.Config) (manifest plugins.Manifest, err error) {
	plugin.name = config.Name
	plugin.networks, err = plugin.configure(config)
	manifest = plugins.Manifest{Subscribe: plugin.sources(), Destinations: plugin.destinations()}
	if slices.ContainsFunc(plugin.networks, Network.isIRC) {
		manifest.Subscribe, manifest.Publish = append(manifest.Subscribe, payload.IRC), []string{payload.IRC}
	}
	if slices.ContainsFunc(plugin.networks, Network.isChat) {
		manifest.Publish = append(manifest.Publish, payload.Commands)
	}
	return manifest, check(plugin.networks, err)
}

func (plugin *plugin) destinations() (all []plugins.Destination) {
	for _, network := range plugin.networks {
		for _, channel := range network.Channels {
			all = append(all, network.destination(channel))
		}
	}
	return all
}

func (network Network) destination(channel Channel) plugins.Destination {
	destination := plugins.Destination{Name: channel.Name, Forwards: channel.Forward != nil}
	if network.isIRC() {
		destination.Address = network.Address
	}
	return destination
}

func (network Network) isIRC() bool { return network.Server > 0 }

// isChat is false for a network whose channels all forward.
func (network Network) isChat() bool {
	return len(network.Channels) == 0 || slices.ContainsFunc(network.Channels, func(channel Channel) bool { return channel.Forward == nil })
}

// sources are the hub's channels that some destination follows, or may once an admin adds it.
func (plugin *plugin) sources() (all []string) {
	for _, network := range plugin.networks {
		if network.isChat() {
			all = append(all, sources...)
		}
		for _, channel := range network.Channels {
			all = append(all, channel.sources()...)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

func (channel *Channel) sources() (names []string) {
	if channel.Forward == nil {
		return sources
	}
	for _, name := range channel.Forward {
		names = append(names, strings.ToLower(name))
	}
	return names
}

func (plugin *plugin) Start(ctx context.Context, hub *plugins.Hub) error {
	plugin.inspecting.Lock()
	defer plugin.inspecting.Unlock()
	history, err := openHistory(ctx, hub, plugin.sources())
	if err != nil {
		return err
	}
	shared := &shared{name: plugin.name, hub: hub, history: history, health: newHealth(), places: make(chan struct{}, mostChannels)}
	for _, network := range plugin.networks {
		if network.Fold == nil {
			network.Fold = strings.ToLower
		}
		network.Address = cmp.Or(network.Address, plugin.name)
		bot := newBot(shared, network)
		if err := bot.restore(ctx); err != nil {
			return err
		}
		plugin.bots = append(plugin.bots, bot)
	}
	if err := clearLeftovers(ctx, hub, plugin.bots); err != nil {
		slog.Warn("the state of destinations that are gone stays until the next start", "error", err)
	}
	hub.SetHealth(summarize(plugin.bots))
	hub.Go(func(ctx context.Context) error { return shared.health.report(ctx, hub, plugin.bots) })
	for source := range history.sources {
		hub.Go(func(ctx context.Context) error { return history.watch(ctx, source) })
	}
	for _, bot := range plugin.bots {
		hub.Go(bot.connect)
		hub.Go(bot.serve)
	}
	if !slices.ContainsFunc(plugin.networks, Network.isIRC) {
		return nil
	}
	// An `allow` table may leave #irc out; replies then come by name alone.
	if err := hub.Subscribe(ctx, payload.IRC); !plugins.HasCode(err, plugins.CodeForbidden) {
		return err
	}
	return nil
}
