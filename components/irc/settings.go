package irc

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fbihub/fbihub/components/irc/internal/client"
	"github.com/fbihub/fbihub/plugins"
)

const (
	slowestPace = time.Minute
	mostCommits = 100
	// Each channel keeps a read waiting at the hub for each source that it
	// follows, and the hub allows 1,024.
	mostChannels = 256
)

type settings struct {
	Networks []networkSettings `setting:"networks"`
}

type networkSettings struct {
	ID       int               `setting:"id"`
	Address  string            `setting:"address"`
	TLS      bool              `setting:"tls"`
	Nick     string            `setting:"nick"`
	Pace     time.Duration     `setting:"pace"`
	Channels []channelSettings `setting:"channels"`
}

func (network *networkSettings) SetDefaults() { network.TLS, network.Pace = true, time.Second }

type channelSettings struct {
	Name       string   `setting:"name"`
	Projects   []string `setting:"projects"`
	Branches   []string `setting:"branches"`
	MaxCommits int      `setting:"max_commits"`
}

func (channel *channelSettings) SetDefaults() { channel.MaxCommits = 3 }

// problems collects every mistake, so that one run of `fbihub check` shows all.
type problems []error

func (problems *problems) add(key, format string, arguments ...any) {
	*problems = append(*problems, plugins.BadSetting(key, format, arguments...))
}

func (settings settings) check() error {
	var problems problems
	if len(settings.Networks) == 0 {
		problems.add("networks", "at least one network is required, with an id, an address and a nick")
	}
	channels := 0
	for index, network := range settings.Networks {
		key := fmt.Sprintf("networks[%d]", index)
		first := slices.IndexFunc(settings.Networks, func(other networkSettings) bool { return other.ID == network.ID })
		if network.ID < 1 {
			problems.add(key+".id", "a network needs an id of its own, from 1")
		} else if first < index {
			problems.add(key+".id", "networks[%d] has the same id", first)
		}
		network.check(key, &problems)
		channels += len(network.Channels)
	}
	if channels > mostChannels {
		problems.add("networks", "one plugin serves at most %d channels; put the others in a second one", mostChannels)
	}
	return errors.Join(problems...)
}

func (network networkSettings) check(key string, problems *problems) {
	if !validAddress(network.hostPort()) {
		problems.add(key+".address", `expected a host and an optional port, such as "irc.example.org:6697"`)
	}
	if err := client.CheckNick(network.Nick); err != nil {
		problems.add(key+".nick", "%v", err)
	}
	if network.Pace <= 0 || network.Pace > slowestPace {
		problems.add(key+".pace", "expected more than zero and at most a minute")
	}
	seen := map[string]int{}
	for index, channel := range network.Channels {
		key := fmt.Sprintf("%s.channels[%d]", key, index)
		if first, repeated := seen[client.Fold(channel.Name)]; repeated {
			problems.add(key+".name", "channels[%d] has the same name", first)
		} else {
			seen[client.Fold(channel.Name)] = index
		}
		channel.check(key, problems)
	}
}

func (channel channelSettings) check(key string, problems *problems) {
	if err := client.CheckChannel(channel.Name); err != nil {
		problems.add(key+".name", "%v", err)
	}
	if channel.MaxCommits < 1 || channel.MaxCommits > mostCommits {
		problems.add(key+".max_commits", "expected 1 to %d", mostCommits)
	}
	if slices.Contains(channel.Projects, "") {
		problems.add(key+".projects", "a pattern is empty; leave the key out for all projects")
	}
	if slices.Contains(channel.Branches, "") {
		problems.add(key+".branches", "a pattern is empty; leave the key out for all branches")
	}
}

// hostPort returns the address, with the customary port if it has none.
func (network networkSettings) hostPort() string {
	if _, _, err := net.SplitHostPort(network.Address); err == nil {
		return network.Address
	}
	port := "6667"
	if network.TLS {
		port = "6697"
	}
	return net.JoinHostPort(strings.Trim(network.Address, "[]"), port)
}

var hostName = regexp.MustCompile(`^[A-Za-z0-9._-]{1,253}$`)

func validAddress(address string) bool {
	host, port, splitErr := net.SplitHostPort(address)
	number, portErr := strconv.ParseUint(port, 10, 16)
	_, ipErr := netip.ParseAddr(host)
	return splitErr == nil && portErr == nil && number > 0 && (ipErr == nil || hostName.MatchString(host))
}
