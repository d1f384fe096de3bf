// Package discord is the built-in plugin that announces the hub's events in
// Discord channels, and takes commands there.
//
// It uses net/http and the WebSocket library that the binary has anyway. With discordgo
// it would still send messages by hand, for the nonce; that library keeps its addresses
// in globals, retries behind the kit's back, and would add to every plugin's start.
package discord

import (
	"errors"
	"fmt"
	"net/url"
	"path"
	"strconv"
	"strings"

	"github.com/fbihub/fbihub/internal/web"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/announce"
)

// New returns the plugin.
func New() plugins.Plugin { return announce.Plugin(configure) }

type settings struct {
	Token    string    `setting:"token"`
	API      string    `setting:"api"`
	Prefix   string    `setting:"prefix"`
	Admins   []string  `setting:"admins"`
	Channels []channel `setting:"channels"`
}

type channel struct {
	announce.Channel
	WebhookURL string `setting:"webhook_url"`
}

func configure(config plugins.Config) ([]announce.Network, error) {
	settings := settings{API: "https://discord.com/api/v10"}
	if err := config.Decode(&settings); err != nil {
		return nil, err
	}
	service := newService(settings, config.HubVersion)
	network := announce.Network{Service: service, Address: "Discord", Prefix: settings.Prefix, Admins: settings.Admins, Secrets: []string{settings.Token}}
	problems := settings.check()
	for index, channel := range settings.Channels {
		network.Channels = append(network.Channels, channel.Channel)
		if channel.WebhookURL == "" {
			continue
		}
		address, err := parseWebhook(channel.WebhookURL)
		if service.webhooks[channel.Name] = address; err != nil {
			problems = append(problems, plugins.BadSetting(fmt.Sprintf("channels[%d].webhook_url", index), "%v", err))
			continue
		}
		network.Secrets = append(network.Secrets, channel.WebhookURL, path.Base(address.Path))
	}
	return []announce.Network{network}, errors.Join(problems...)
}

func (settings settings) check() (problems []error) {
	if settings.Token == "" && len(settings.Channels) == 0 {
		problems = append(problems, plugins.BadSetting("token", "give a bot's token, or a channel with a webhook_url"))
	} else if settings.Token == "" && (settings.Prefix != "" || len(settings.Admins) > 0) {
		problems = append(problems, plugins.BadSetting("token", "prefix and admins are for commands, which need a bot's token"))
	}
	if strings.ContainsFunc(settings.Token, func(character rune) bool { return character <= ' ' || character > '~' }) {
		problems = append(problems, plugins.BadSetting("token", `expected the token alone, without "Bot", a space or a line break`))
	}
	if web.CheckURL(settings.API) != nil || strings.ContainsAny(settings.API, "?#@") {
		problems = append(problems, plugins.BadSetting("api", `expected a URL such as "https://discord.com/api/v10", with no login or query`))
	}
	for _, admin := range settings.Admins {
		if !isID(admin) {
			problems = append(problems, plugins.BadSetting("admins", `%q is not a user's id, such as "80351110224678912"`, admin))
		}
	}
	return problems
}

// parseWebhook returns the address to which messages go.
func parseWebhook(text string) (*url.URL, error) {
	if err := web.CheckURL(text); err != nil {
		return nil, err
	}
	address, err := url.Parse(text)
	if err != nil {
		return nil, web.WithoutURL(err)
	}
	address.Path = strings.TrimRight(address.Path, "/")
	if !isID(path.Base(path.Dir(address.Path))) {
		return nil, errors.New("expected the URL as Discord gives it, which ends in /webhooks/ID/TOKEN, without /github or /slack")
	}
	query := address.Query()
	if query.Has("thread_id") && !isID(query.Get("thread_id")) {
		return nil, errors.New("its thread_id is not a thread's id")
	}
	// Without this, Discord answers before it knows whether it has the message.
	query.Set("wait", "true")
	address.RawQuery = query.Encode()
	return address, nil
}

func isID(text string) bool {
	_, err := strconv.ParseUint(text, 10, 64)
	return err == nil && text[0] != '0'
}
