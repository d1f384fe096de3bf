// Package matrix is the built-in plugin that announces the hub's events in
// Matrix rooms, and takes commands there.
package matrix

import (
	"errors"
	"net/url"
	"strings"
	"unicode"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/announce"
)

const longestIdentifier = 255

// New returns the plugin.
func New() plugins.Plugin { return announce.Plugin(configure) }

type settings struct {
	Homeserver string             `setting:"homeserver"`
	User       string             `setting:"user"`
	Password   string             `setting:"password"`
	Token      string             `setting:"token"`
	Prefix     string             `setting:"prefix"`
	Admins     []string           `setting:"admins"`
	Channels   []announce.Channel `setting:"channels"`
}

func configure(config plugins.Config) ([]announce.Network, error) {
	var settings settings
	if err := config.Decode(&settings); err != nil {
		return nil, err
	}
	return []announce.Network{{
		Service: newService(settings, "fbihub/"+config.HubVersion),
		Address: settings.User, Channels: settings.Channels, Prefix: settings.Prefix, Admins: settings.Admins,
		Secrets: []string{settings.Password, settings.Token},
		// @Ada:example.org and @ada:example.org can be two people.
		Fold: func(name string) string { return name },
	}}, settings.check()
}

func (settings settings) check() error {
	var problems []error
	if !isIdentifier('@', settings.User) {
		problems = append(problems, plugins.BadSetting("user", `expected the bot's full user id, such as "@fbi:example.org"`))
	}
	if (settings.Password == "") == (settings.Token == "") {
		problems = append(problems, plugins.BadSetting("password", "give either a password or a token"))
	}
	if strings.ContainsFunc(settings.Token, isBlank) {
		problems = append(problems, plugins.BadSetting("token", "a token holds no space or line break"))
	}
	if settings.Homeserver != "" && !isBaseURL(settings.Homeserver) {
		problems = append(problems, plugins.BadSetting("homeserver", `expected a URL such as "https://matrix.example.org", with no login or query`))
	}
	for _, admin := range settings.Admins {
		if !isIdentifier('@', admin) {
			problems = append(problems, plugins.BadSetting("admins", `%q is not a full user id, such as "@ada:example.org"`, admin))
		}
	}
	return errors.Join(problems...)
}

func (*service) Check(channel, key string) error {
	// From room version 12 on, an id names no server.
	isRoomID := len(channel) > 1 && channel[0] == '!' && isWord(channel)
	if !isRoomID && !isIdentifier('#', channel) {
		return errors.New(`expected a room's alias, such as "#widget:example.org", or its id, which starts with "!"`)
	}
	if key != "" {
		return errors.New("a Matrix room has no key; invite the bot instead")
	}
	return nil
}

func isIdentifier(sigil byte, text string) bool {
	name, server, _ := strings.Cut(text, ":")
	return len(name) > 1 && name[0] == sigil && server != "" && isWord(text)
}

func isWord(text string) bool {
	return len(text) <= longestIdentifier && !strings.ContainsFunc(text, isBlank)
}

func isBlank(character rune) bool { return unicode.IsSpace(character) || unicode.IsControl(character) }

func isBaseURL(text string) bool {
	address, err := url.Parse(text)
	return err == nil && (address.Scheme == "https" || address.Scheme == "http") && address.Host != "" &&
		address.User == nil && address.RawQuery == "" && address.Fragment == ""
}

// serverOf returns the server's name in a user id or an alias.
func serverOf(identifier string) string {
	_, server, _ := strings.Cut(identifier, ":")
	return server
}
