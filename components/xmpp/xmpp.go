// Package xmpp is the built-in plugin that announces the hub's events in XMPP
// rooms, and takes commands there and in direct chats.
package xmpp

import (
	"errors"
	"net"
	"strconv"
	"strings"
	"unicode"

	"mellium.im/xmpp/jid"

	"github.com/fbihub/fbihub/internal/trust"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/announce"
)

const longestNick = 100

// New returns the plugin.
func New() plugins.Plugin { return announce.Plugin(configure) }

type settings struct {
	User     string             `setting:"user"`
	Password string             `setting:"password"`
	Address  string             `setting:"address"`
	CAFile   string             `setting:"ca_file"`
	Nick     string             `setting:"nick"`
	Prefix   string             `setting:"prefix"`
	Admins   []string           `setting:"admins"`
	Channels []announce.Channel `setting:"channels"`
}

func configure(config plugins.Config) ([]announce.Network, error) {
	service := &service{settings: settings{Nick: "FBI"}}
	if err := config.Decode(&service.settings); err != nil {
		return nil, err
	}
	err := service.prepare()
	return []announce.Network{{
		Service: service, Address: service.User, Channels: service.Channels, Prefix: service.Prefix, Admins: service.Admins,
		Fold: canonical, Secrets: []string{service.Password},
	}}, err
}

// prepare checks the settings, and spells the admins as servers do.
func (service *service) prepare() (err error) {
	var problems []error
	var valid bool
	if service.account, valid = parseBare(service.User); !valid {
		problems = append(problems, plugins.BadSetting("user", `expected the bot's address without a resource, such as "fbi@example.org"`))
	}
	if service.Password == "" {
		problems = append(problems, plugins.BadSetting("password", "the account's password is required"))
	}
	if service.Address != "" && !isHostAndPort(service.Address) {
		problems = append(problems, plugins.BadSetting("address", `expected a host and a port, such as "xmpp.example.org:5222"`))
	}
	if service.secure, err = trust.Only(service.CAFile); err != nil {
		problems = append(problems, plugins.BadSetting("ca_file", "%v", err))
	}
	if _, err := jid.New("room", "example.org", service.Nick); err != nil || strings.TrimSpace(service.Nick) == "" || len(service.Nick) > longestNick {
		problems = append(problems, plugins.BadSetting("nick", "expected 1 to %d bytes, without control characters", longestNick))
	}
	for index, admin := range service.Admins {
		address, valid := parseBare(admin)
		if service.Admins[index] = address.String(); !valid {
			problems = append(problems, plugins.BadSetting("admins", `%q is not an account's address, such as "ada@example.org"; a nick cannot be an admin`, admin))
		}
	}
	return errors.Join(problems...)
}

func (*service) Check(channel, key string) error {
	if _, valid := parseBare(channel); !valid {
		return errors.New(`expected a room's address, such as "widget@rooms.example.org"`)
	}
	if strings.ContainsFunc(key, unicode.IsControl) {
		return errors.New("a room's password holds no control character")
	}
	return nil
}

func parseBare(text string) (address jid.JID, valid bool) {
	address, err := jid.Parse(text)
	return address, err == nil && address.Localpart() != "" && address.Resourcepart() == "" && !strings.ContainsAny(address.Domainpart(), " :@?")
}

// canonical is the form in which addresses are compared.
func canonical(text string) string {
	if address, err := jid.Parse(text); err == nil {
		return strings.ToLower(address.String())
	}
	return strings.ToLower(text)
}

func isHostAndPort(text string) bool {
	host, port, _ := net.SplitHostPort(text)
	number, err := strconv.ParseUint(port, 10, 16)
	return err == nil && number > 0 && host != ""
}
