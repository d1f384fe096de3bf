// Package webhook is the built-in plugin that turns a forge's webhooks into events.
package webhook

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/components/webhook/internal/github"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// forges holds the values of the setting `forge`. The config picks one, never
// the request, because forges imitate each other's headers.
var forges = map[string]forge.Forge{
	"github": github.Forge{},
}

// New returns the plugin, not yet configured.
func New() plugins.Plugin { return &webhook{} }

type webhook struct {
	forgeName string
	forge     forge.Forge
	secret    atomic.Pointer[string] // from Configure, or else from Start
}

func (webhook *webhook) Configure(config plugins.Config) (plugins.Manifest, error) {
	settings := struct {
		Forge  string  `setting:"forge"`
		Secret *string `setting:"secret"`
	}{Forge: "github"}
	if err := config.Decode(&settings); err != nil {
		return plugins.Manifest{}, err
	}

	var problems []error
	webhook.forgeName = strings.ToLower(settings.Forge)
	if webhook.forge = forges[webhook.forgeName]; webhook.forge == nil {
		known := strings.Join(slices.Sorted(maps.Keys(forges)), ", ")
		problems = append(problems, plugins.BadSetting("forge", "unknown forge; expected one of: %s", known))
	}
	if settings.Secret != nil && *settings.Secret == "" {
		problems = append(problems, plugins.BadSetting("secret", "must not be empty; leave it out to have one made"))
	}
	webhook.secret.Store(settings.Secret)
	return plugins.Manifest{Publish: []string{payload.Commits, payload.Forge}}, errors.Join(problems...)
}

func (webhook *webhook) Start(ctx context.Context, hub *plugins.Hub) error {
	if webhook.secret.Load() != nil {
		return nil
	}
	secret, err := keptSecret(ctx, hub)
	if err != nil {
		return err
	}
	webhook.secret.Store(&secret)
	return nil
}
