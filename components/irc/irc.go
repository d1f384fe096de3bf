// Package irc is the built-in plugin that announces the hub's events on IRC,
// and relays people's commands to handlers.
package irc

import (
	"errors"
	"fmt"
	"slices"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/announce"
)

// New returns the plugin.
func New() plugins.Plugin { return announce.Plugin(configure) }

type settings struct {
	Networks []networkSettings `setting:"networks"`
}

type networkSettings struct {
	connectionSettings
	ID       int                `setting:"id"`
	Prefix   string             `setting:"prefix"`
	Admins   []identity         `setting:"admins"`
	Relays   []identity         `setting:"relays"`
	Channels []announce.Channel `setting:"channels"`
}

func (network *networkSettings) SetDefaults() { network.setDefaults() }

// problems collects every mistake, so that one run of `fbihub check` shows all.
type problems []error

func (problems *problems) add(key, format string, arguments ...any) {
	*problems = append(*problems, plugins.BadSetting(key, format, arguments...))
}

func configure(config plugins.Config) (networks []announce.Network, err error) {
	var settings settings
	if err := config.Decode(&settings); err != nil {
		return nil, err
	}
	var problems problems
	if len(settings.Networks) == 0 {
		problems.add("networks", "at least one network is required, with an id, an address and a nick")
	}
	for index, network := range settings.Networks {
		key := fmt.Sprintf("networks[%d]", index)
		first := slices.IndexFunc(settings.Networks, func(other networkSettings) bool { return other.ID == network.ID })
		if network.ID < 1 {
			problems.add(key+".id", "a network needs an id of its own, from 1")
		} else if first < index {
			problems.add(key+".id", "networks[%d] has the same id", first)
		}
		network.check(key, &problems)
		service := newService(network, "fbihub "+config.HubVersion)
		networks = append(networks, announce.Network{
			Service: service, Server: network.ID, Address: network.hostPort(), Prefix: network.Prefix, Fold: service.client.Fold,
			Channels: network.Channels, Table: key + ".channels",
		})
	}
	return networks, errors.Join(problems...)
}
