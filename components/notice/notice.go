// Package notice is the built-in plugin that turns an HTTP request into a notice.
package notice

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/fbihub/fbihub/components/internal/hook"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// New returns the plugin, not yet configured.
func New() plugins.Plugin { return &plugin{} }

type plugin struct {
	name   string
	to     []string
	tokens hook.Secrets
	reader reader
	alerts alertMemory
}

func (plugin *plugin) Configure(config plugins.Config) (plugins.Manifest, error) {
	var settings struct {
		Token    *[]string `setting:"token"`
		Format   string    `setting:"format"`
		To       *[]string `setting:"to"`
		Template wording   `setting:"template"`
	}
	if err := config.Decode(&settings); err != nil {
		return plugins.Manifest{}, err
	}
	plugin.name = config.Name
	plugin.reader = reader{onlyAlerts: strings.EqualFold(settings.Format, "alertmanager"), wording: settings.Template}

	problems := []error{plugin.tokens.Configure("token", settings.Token)}
	if settings.Format != "" && !plugin.reader.onlyAlerts {
		problems = append(problems, plugins.BadSetting("format", `expected "alertmanager"; leave it out to have each body show its own`))
	}
	if settings.To != nil {
		if plugin.to = *settings.To; len(plugin.to) == 0 || slices.Contains(plugin.to, "") {
			problems = append(problems, plugins.BadSetting("to", "must not be empty; leave it out to reach every destination"))
		}
	}
	return plugins.Manifest{Publish: []string{payload.Notices}, TakesBasicAuth: true}, errors.Join(problems...)
}

func (plugin *plugin) Start(ctx context.Context, hub *plugins.Hub) error {
	return plugin.tokens.Start(ctx, hub)
}
