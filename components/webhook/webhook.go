// Package webhook is the built-in plugin that turns a forge's webhooks into events.
package webhook

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fbihub/fbihub/components/internal/hook"
	"github.com/fbihub/fbihub/components/webhook/internal/bitbucket"
	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/components/webhook/internal/gitea"
	"github.com/fbihub/fbihub/components/webhook/internal/github"
	"github.com/fbihub/fbihub/components/webhook/internal/gitlab"
	"github.com/fbihub/fbihub/components/webhook/internal/kgb"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// forges holds the values of the setting `forge`. The config picks one, never
// the request, because forges imitate each other's headers.
var forges = map[string]forge.Forge{
	"github":    github.Forge{},
	"gitlab":    gitlab.Forge{},
	"gitea":     gitea.Forge{},
	"forgejo":   gitea.Forge{},
	"bitbucket": bitbucket.Forge{},
	"kgb":       kgb.Forge{},
}

// New returns the plugin, not yet configured.
func New() plugins.Plugin { return &webhook{} }

type webhook struct {
	name         string
	forgeName    string
	forge        forge.Forge
	confidential bool
	secrets      hook.Secrets
	ledger       ledger
	catchUp      catchUp
	repositories repositories
	health       health
	lookout      lookout
	questions    questions
	installing   sync.Mutex
	refusal      atomic.Pointer[string] // the outcome of the latest delivery that was not taken
	pairLocks    [16]sync.Mutex
}

func (webhook *webhook) Configure(config plugins.Config) (plugins.Manifest, error) {
	settings := struct {
		Forge        string    `setting:"forge"`
		Secret       *[]string `setting:"secret"`
		Confidential bool      `setting:"confidential"`

		Token    *string        `setting:"token"`
		API      string         `setting:"api"`
		Repos    []string       `setting:"repos"`
		Interval *time.Duration `setting:"interval"`
	}{Forge: "github"}
	if err := config.Decode(&settings); err != nil {
		return plugins.Manifest{}, err
	}

	var problems []error
	webhook.forgeName = strings.ToLower(settings.Forge)
	if webhook.forge = forges[webhook.forgeName]; webhook.forge == nil {
		known := strings.Join(slices.Sorted(maps.Keys(forges)), ", ")
		problems = append(problems, plugins.BadSetting("forge", "unknown forge; expected one of: %s", known))
	} else {
		problems = append(problems, webhook.catchUp.configure(webhook.forgeName, config, settings.Token, settings.API, settings.Repos, settings.Interval))
	}
	problems = append(problems, webhook.secrets.Configure("secret", settings.Secret))
	webhook.confidential = settings.Confidential
	webhook.name = config.Name
	publish := []string{payload.Commits, payload.Forge}
	if webhook.forgeName == "kgb" {
		publish = append(publish, payload.Notices)
	}
	return plugins.Manifest{
		Publish:   publish,
		Subscribe: []string{payload.Commits, payload.Forge}, // their history tells which branches a commit has been on
	}, errors.Join(problems...)
}

func (webhook *webhook) Start(ctx context.Context, hub *plugins.Hub) error {
	if err := webhook.secrets.Start(ctx, hub); err != nil {
		return err
	}
	webhook.health.show = hub.SetHealth
	if _, canAsk := defaultAPIs[webhook.forgeName]; canAsk {
		webhook.repositories.hub = hub
	}
	if webhook.catchUp.api == nil && webhook.forgeName != "kgb" {
		webhook.lookout.start(hub, &webhook.health)
	}
	return webhook.startCatchingUp(ctx, hub)
}
