package irker

import (
	"cmp"
	"errors"
	"net"
	"net/url"
	"slices"
	"strings"

	"github.com/fbihub/fbihub/plugins"
)

// target is what a URL names. It holds neither the URL's password nor its key.
type target struct {
	host, port string
	name       string // as it was written, perhaps without its #
	isPerson   bool
}

// parseTarget reads irc://[USER:PASSWORD@]HOST[:PORT]/NAME[,isnick][?KEY]. To net/url, most channels' names would be a fragment.
func parseTarget(text string) (target, error) {
	var parsed target
	text = strings.TrimSpace(text)
	if scheme, rest, isURL := strings.Cut(text, "//"); isURL && (scheme == "" || strings.HasSuffix(scheme, ":")) {
		end := strings.IndexAny(rest+"/", "/#?")
		server, err := url.Parse("//" + rest[strings.LastIndex(rest[:end], "@")+1:end])
		if err != nil || server.Hostname() == "" {
			return target{}, errors.New("a URL has no valid host and port")
		}
		parsed.host, parsed.port, text = server.Hostname(), cmp.Or(server.Port(), "6667"), strings.TrimLeft(rest[end:], "/")
		if server.Port() == "" && strings.EqualFold(scheme, "ircs:") {
			parsed.port = "6697"
		}
	} else if !strings.HasPrefix(text, "#") {
		return target{}, errors.New("a URL does not start with irc:// or ircs://")
	}
	text, _, _ = strings.Cut(text, "?")
	if decoded, err := url.PathUnescape(text); err == nil {
		text = decoded
	}
	parts := strings.Split(text, ",")
	parsed.name = parts[0]
	parsed.isPerson = slices.ContainsFunc(parts[1:], func(flag string) bool { return strings.EqualFold(flag, "isnick") })
	if parsed.name == "" {
		return target{}, errors.New("a URL names no channel")
	}
	return parsed, nil
}

func (target target) channel() string {
	if target.isPerson || strings.ContainsAny(target.name[:1], "#&+") {
		return target.name
	}
	return "#" + target.name
}

// among returns the names by which a notice reaches the target, and nothing else.
func (target target) among(destinations []plugins.Destination) (names []string) {
	if target.isPerson {
		return nil
	}
	network := target.network(destinations)
	if len(network) > 0 {
		destinations = network
	}
	for _, destination := range destinations {
		switch {
		case destination.Forwards:
		case !strings.EqualFold(destination.Name, target.channel()) && !strings.EqualFold(destination.Name, target.name):
		case len(network) > 0:
			names = append(names, destination.Address+"/"+destination.Name)
		default:
			names = append(names, destination.Name)
		}
	}
	return names
}

// network returns the destinations on the target's host. The port counts only to choose among that host's networks,
// since senders often name the plain port of a network that the bot reaches by TLS.
func (target target) network(destinations []plugins.Destination) []plugins.Destination {
	var onHost, onPort []plugins.Destination
	for _, destination := range destinations {
		host, port, err := net.SplitHostPort(destination.Address)
		if err != nil || !strings.EqualFold(strings.TrimSuffix(host, "."), strings.TrimSuffix(target.host, ".")) {
			continue
		}
		if onHost = append(onHost, destination); port == target.port {
			onPort = append(onPort, destination)
		}
	}
	if len(onPort) > 0 {
		return onPort
	}
	return onHost
}
