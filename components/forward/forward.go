// Package forward is the built-in plugin that posts the events of kept channels
// to URLs, signed as Standard Webhooks.
package forward

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/fbihub/fbihub/internal/web"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/announce"
	"github.com/fbihub/fbihub/plugins/payload"
)

const (
	requestTime  = 30 * time.Second
	secretPrefix = "whsec_"
)

// New returns the plugin.
func New() plugins.Plugin { return announce.Plugin(configure) }

type target struct {
	Name     string   `setting:"name"`
	URL      string   `setting:"url"`
	Secret   string   `setting:"secret"`
	Channels []string `setting:"channels"`

	signer *standardwebhooks.Webhook
	gone   bool // the kit makes one call at a time for a target
}

func configure(config plugins.Config) ([]announce.Network, error) {
	var settings struct {
		Targets []target `setting:"targets"`
	}
	if err := config.Decode(&settings); err != nil {
		return nil, err
	}
	if len(settings.Targets) == 0 {
		return nil, plugins.BadSetting("targets", "expected at least one, with a name, a url and a secret")
	}
	service := &service{client: web.NewClient(requestTime), userAgent: "fbihub/" + config.HubVersion, targets: map[string]*target{}}
	network := announce.Network{Service: service, Address: "its targets", Table: "targets"}
	var problems []error
	for index, target := range settings.Targets {
		problems = append(problems, target.prepare(fmt.Sprintf("targets[%d].", index))...)
		service.targets[target.Name] = &target
		network.Channels = append(network.Channels, announce.Channel{Name: target.Name, Forward: target.Channels})
		network.Secrets = append(network.Secrets, target.URL, target.Secret)
	}
	return []announce.Network{network}, errors.Join(problems...)
}

func (target *target) prepare(key string) (problems []error) {
	err := web.CheckURL(target.URL)
	if err != nil {
		problems = append(problems, plugins.BadSetting(key+"url", "%v", err))
	}
	if target.signer, err = standardwebhooks.NewWebhook(target.Secret); err != nil || !strings.HasPrefix(target.Secret, secretPrefix) || target.Secret == secretPrefix {
		problems = append(problems, plugins.BadSetting(key+"secret", `expected "whsec_" and base 64, as from: echo whsec_$(openssl rand -base64 32)`))
	}
	if target.Channels == nil {
		target.Channels = []string{payload.Commits, payload.Forge, payload.MailingList, payload.Notices}
	}
	if len(target.Channels) == 0 || slices.ContainsFunc(target.Channels, isNoChannel) {
		problems = append(problems, plugins.BadSetting(key+"channels", `expected names of kept channels, such as "#commits", without wildcards`))
	}
	return problems
}

func isNoChannel(name string) bool {
	return len(name) < 2 || name[0] != '#' || strings.Contains(name, "*")
}
