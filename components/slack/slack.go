// Package slack is the built-in plugin that announces the hub's events on Slack, and takes
// commands there. By incoming webhooks it also serves Mattermost, Rocket.Chat and Zulip.
package slack

import (
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/fbihub/fbihub/internal/web"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/announce"
)

const (
	slackPace = time.Second
	// Shorter parts of a webhook's URL are words such as "hooks".
	shortestKey = 12
)

// New returns the plugin.
func New() plugins.Plugin { return announce.Plugin(configure) }

type settings struct {
	Token    string    `setting:"token"`
	AppToken string    `setting:"app_token"`
	API      string    `setting:"api"`
	Prefix   string    `setting:"prefix"`
	Admins   []string  `setting:"admins"`
	Channels []channel `setting:"channels"`
}

type channel struct {
	announce.Channel
	WebhookURL string `setting:"webhook_url"`
	Dialect    string `setting:"dialect"`
}

func configure(config plugins.Config) ([]announce.Network, error) {
	settings := settings{API: "https://slack.com/api"}
	if err := config.Decode(&settings); err != nil {
		return nil, err
	}
	network := announce.Network{
		Service: newService(settings), Address: "Slack", Prefix: settings.Prefix, Admins: settings.Admins,
		Secrets: []string{settings.Token, settings.AppToken},
	}
	if settings.Token == "" {
		network.Address = "its webhooks"
	}
	for _, channel := range settings.Channels {
		network.Channels = append(network.Channels, channel.Channel)
		network.Secrets = append(network.Secrets, channel.secrets()...)
		if channel.isSlack() {
			network.Pace = slackPace
		}
	}
	return []announce.Network{network}, settings.check()
}

func (channel channel) isSlack() bool { return channel.Dialect == "" || channel.Dialect == "slack" }

// secrets has the URL's keys too, since a server's refusal may name one alone.
func (channel channel) secrets() (secrets []string) {
	parts := strings.FieldsFunc(channel.WebhookURL, func(character rune) bool { return strings.ContainsRune("/?&=", character) })
	for index, part := range parts {
		if afterHost := index > 1; afterHost && len(part) >= shortestKey {
			secrets = append(secrets, part)
		}
	}
	if channel.WebhookURL == "" {
		return nil
	}
	return append([]string{channel.WebhookURL}, secrets...)
}

func (settings settings) check() error {
	var problems []error
	add := func(key, format string, arguments ...any) {
		problems = append(problems, plugins.BadSetting(key, format, arguments...))
	}
	switch {
	case strings.ContainsFunc(settings.Token, unicode.IsSpace) || strings.HasPrefix(settings.Token, "xapp-"):
		add("token", `expected the bot token, which starts with "xoxb-" and holds no space`)
	case settings.Token == "" && (settings.AppToken != "" || len(settings.Channels) == 0):
		add("token", "give the bot token; only channels with a webhook_url do without")
	}
	if settings.AppToken != "" && (strings.ContainsFunc(settings.AppToken, unicode.IsSpace) || strings.HasPrefix(settings.AppToken, "xox")) {
		add("app_token", `expected an app-level token, which starts with "xapp-" and holds no space`)
	}
	if err := web.CheckURL(settings.API); err != nil {
		add("api", "%v", err)
	}
	for _, admin := range settings.Admins {
		if !isID("UW", admin) {
			add("admins", `%q is not a member id, such as "U012AB3CD"`, admin)
		}
	}
	for index, channel := range settings.Channels {
		if key, err := channel.check(settings.Token != ""); err != nil {
			add(fmt.Sprintf("channels[%d].%s", index, key), "%v", err)
		}
	}
	return errors.Join(problems...)
}

func (channel channel) check(hasToken bool) (key string, err error) {
	_, known := dialects[channel.Dialect]
	switch {
	case channel.Key != "":
		return "key", errors.New("a channel here has no key; invite the bot instead")
	case !known && !channel.isSlack():
		return "dialect", errors.New("expected slack, mattermost, rocketchat or zulip")
	case channel.WebhookURL != "":
		return "webhook_url", web.CheckURL(channel.WebhookURL)
	case !channel.isSlack():
		return "webhook_url", fmt.Errorf("%s is reached only by a webhook", channel.Dialect)
	case !hasToken:
		return "webhook_url", errors.New("give one, or give the plugin a token")
	case strings.ContainsFunc(channel.Name, unicode.IsSpace) || strings.Contains(channel.Name, "/"):
		return "name", errors.New(`expected a channel's name, such as "#widget", or its id, such as "C012AB3CD"`)
	}
	return "", nil
}

// isID goes by the first letter, which tells what an id is of. Channels' names have no capitals.
func isID(letters, text string) bool {
	return len(text) > 2 && strings.Contains(letters, text[:1]) && strings.Trim(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789") == ""
}
