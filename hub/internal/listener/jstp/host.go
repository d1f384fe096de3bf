package jstp

import (
	"cmp"
	"net"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/rawjson"
)

// DefaultPort is that of a host that names none.
const DefaultPort = "33333"

// maxHosts bounds a route. Each hub takes at least one host off it, so no dispatch can circle.
const maxHosts = 8

type host struct {
	name, port string // the port may be missing
	webSocket  bool
	json       string
}

var errHost = fail(badDispatch, `host must be a list of at most %d hosts, each "NAME", "NAME:PORT" or [NAME,PORT,"tcp" or "ws"]`, maxHosts)

func parseHosts(header []byte) ([]host, error) {
	if header == nil || string(header) == `""` {
		return nil, nil
	}
	values, isArray := rawjson.Elements(header)
	if !isArray || len(values) > maxHosts {
		return nil, errHost
	}
	hosts := make([]host, len(values))
	for index, value := range values {
		host := &hosts[index]
		host.json = string(value)
		parts, _ := rawjson.Elements(value)
		switch {
		case value[0] == '"':
			var err error
			if host.name, host.port, err = net.SplitHostPort(textOf(value)); err != nil {
				host.name = strings.Trim(textOf(value), "[]")
			}
		case len(parts) == 2 || len(parts) == 3:
			host.name, host.port = textOf(parts[0]), textOf(parts[1])
			host.webSocket = len(parts) == 3 && !strings.EqualFold(textOf(parts[2]), "tcp")
		default:
			return nil, errHost
		}
	}
	return hosts, nil
}

// otherHosts takes this hub off the front of a route. It resolves no name, so a client cannot cause a lookup.
func (connection *connection) otherHosts(hosts []host) []host {
	for len(hosts) > 0 && connection.isThisHub(hosts[0]) {
		hosts = hosts[1:]
	}
	return hosts
}

func (connection *connection) isThisHub(host host) bool {
	address, port, _ := net.SplitHostPort(connection.local.String())
	if host.port != "" && host.port != port {
		return false
	}
	if _, listed := connection.listed(host); listed && host.port != "" && host.name != address {
		return false
	}
	return host.name == "" || host.name == address || net.ParseIP(host.name).IsLoopback() ||
		strings.EqualFold(host.name, "localhost") || strings.EqualFold("$"+host.name, connection.Router.Origin())
}

// listed returns a host's address as the config has it.
func (listener Listener) listed(host host) (string, bool) {
	wanted := net.JoinHostPort(host.name, cmp.Or(host.port, DefaultPort))
	for _, address := range listener.Gateways {
		if strings.EqualFold(address, wanted) {
			return address, true
		}
	}
	return "", false
}
