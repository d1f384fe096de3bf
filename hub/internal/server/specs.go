package server

import (
	"maps"
	"path/filepath"
	"slices"

	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/supervisor"
	"github.com/fbihub/fbihub/internal/names"
)

// Specs is the supervisor's share of the config: its plugins, in order of name.
func Specs(settings *config.Config, version string) []supervisor.Spec {
	placements := map[string]supervisor.Placement{config.RunOnOne: supervisor.OneHub, config.RunOnAll: supervisor.EveryHub}
	secrets := hubSecrets(settings)
	var specs []supervisor.Spec
	for _, name := range slices.Sorted(maps.Keys(settings.Plugins)) {
		plugin := settings.Plugins[name]
		process := plugin.Process
		specs = append(specs, supervisor.Spec{
			Name: name, Use: plugin.Use, Command: plugin.Command, Allow: (*supervisor.Grants)(plugin.Allow), Settings: plugin.Settings,
			Process: supervisor.Process{
				Env: process.Env, StartTimeout: process.StartTimeout, PingTimeout: process.PingTimeout,
				Checksum: process.Checksum, ChecksumFile: process.ChecksumFile, RunOn: placements[process.RunOn],
				Sandbox: process.Sandbox, Read: process.Read, Write: process.Write, Memory: int64(process.Memory),
			},
			Directory: settings.Directory, CacheDir: filepath.Join(settings.DataDir, "plugins", names.Fold(name)),
			HubName: settings.Name, HubVersion: version, PublicURL: settings.PublicURL(), Secrets: secrets,
		})
		secrets.AddPlugin(specs[len(specs)-1])
	}
	return specs
}
