package config

import (
	"cmp"
	"net"
	"net/netip"
	"net/url"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/fbihub/fbihub/internal/settings"
)

const loopback = "127.0.0.1"

func (checker *checker) network() {
	if http := checker.HTTP; http != nil {
		http.Address = checker.address("http.address", cmp.Or(http.Address, loopback), "5380")
		if http.PublicURL == "" {
			http.PublicURL = http.ownURL()
		} else {
			checker.site("http.public_url", http.PublicURL)
		}
		http.PublicURL = strings.TrimRight(http.PublicURL, "/")
		for index, origin := range http.Origins {
			if site := checker.site(settings.Element("http.origins", index), origin); site != nil {
				http.Origins[index] = strings.ToLower(site.Scheme + "://" + site.Host)
			}
		}
	}
	checker.listeners()
	checker.tls()
}

// address checks an address to listen on.
func (checker *checker) address(key, address, defaultPort string) string {
	address = checker.hostPort(key, address, defaultPort)
	if other, taken := checker.ports[address]; taken && address != "" && !strings.HasSuffix(address, ":0") {
		checker.fail(key, "%s is already used by %s", address, other)
	}
	checker.ports[address] = key
	return address
}

// hostPort checks an address, and adds the port if it is left out.
func (checker *checker) hostPort(key, address, defaultPort string) string {
	address = strings.TrimSpace(address)
	if address == "" {
		return ""
	}
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		host, port = strings.Trim(address, "[]"), defaultPort
	}
	_, hostErr := netip.ParseAddr(host)
	_, portErr := strconv.ParseUint(port, 10, 16)
	if portErr != nil || (hostErr != nil && (strings.ContainsAny(host, ":/ ") || isNumber(host))) {
		checker.fail(key, "%q is not an address such as %q", address, net.JoinHostPort(loopback, defaultPort))
		return address
	}
	return net.JoinHostPort(host, port)
}

func isNumber(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

func (checker *checker) site(key, text string) *url.URL {
	site, err := url.Parse(text)
	if err != nil || (site.Scheme != "http" && site.Scheme != "https") || site.Host == "" || site.User != nil || strings.ContainsAny(text, "?# ") {
		checker.fail(key, `expected a URL such as "https://hub.example.org", with no login or query`)
		return nil
	}
	return site
}

// ownURL reaches the port from this machine.
func (http *HTTP) ownURL() string {
	if http.TLS {
		return "https://" + Reachable(http.Address)
	}
	return "http://" + Reachable(http.Address)
}

// PublicPath is the path of the public URL, unescaped and with no slash at the end.
func (config *Config) PublicPath() string {
	public, err := url.Parse(config.PublicURL())
	if err != nil {
		return ""
	}
	return strings.TrimSuffix(path.Clean("/"+public.Path), "/")
}

// Sites lists the origins whose pages may connect: the configured ones and the public URL's.
func (http *HTTP) Sites() []string {
	sites := slices.Clone(http.Origins)
	if public, err := url.Parse(http.PublicURL); err == nil {
		sites = append(sites, strings.ToLower(public.Scheme+"://"+public.Host))
	}
	return sites
}

// Reachable turns an address that is listened on into one that this machine can dial.
func Reachable(address string) string {
	host, port, err := net.SplitHostPort(address)
	if err == nil && (host == "" || net.ParseIP(host).IsUnspecified()) {
		return net.JoinHostPort(loopback, port)
	}
	return address
}
