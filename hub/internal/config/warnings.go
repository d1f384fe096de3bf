package config

import (
	"strings"

	"github.com/fbihub/fbihub/internal/settings"
)

// Warnings lists what is valid but may not be meant, each with its place in the file.
func (config *Config) Warnings() []error {
	warnings := append(config.commentedChannels(), config.clusterWarnings()...)
	var exposed []string
	for _, port := range config.ports() {
		if port.address == "" || settings.IsLoopback(port.address) {
			continue
		}
		exposed = append(exposed, port.address)
		if port.remedy != "" && len(config.Accounts) > 0 {
			warnings = append(warnings, config.Explain(settings.Problemf(port.key,
				"logins on %s cross the network in plain text; %s", port.address, port.remedy)))
		}
	}
	guests := func(key, right string, patterns []string) {
		if len(exposed) > 0 && len(patterns) > 0 {
			warnings = append(warnings, config.Explain(settings.Problemf(key,
				"anyone who can reach %s may %s %s without a login", strings.Join(exposed, " or "), right, strings.Join(patterns, ", "))))
		}
	}
	guests("guests.subscribe", "read", config.Guests.Subscribe)
	guests("guests.publish", "publish to", config.Guests.Publish)
	return warnings
}

// port is an address to listen on. Only one that carries plain text has a remedy.
type port struct{ key, address, remedy string }

func (config *Config) ports() (ports []port) {
	if http := config.HTTP; http != nil {
		remedy := "put a TLS proxy in front, and give its https address as public_url"
		if strings.HasPrefix(strings.ToLower(http.PublicURL), "https://") {
			remedy = ""
		}
		ports = append(ports, port{"http.address", http.Address, remedy})
	}
	if fbi := config.Listen.FBI; fbi != nil {
		ports = append(ports,
			port{"listen.fbi.address", fbi.Address, "keep this port on " + loopback + ", and offer tls_address"},
			port{"listen.fbi.tls_address", fbi.TLSAddress, ""})
	}
	if jstp := config.Listen.JSTP; jstp != nil {
		ports = append(ports, port{"listen.jstp.address", jstp.Address, "keep this port on " + loopback + ", behind a TLS tunnel"})
	}
	if tenthbit := config.Listen.Tenthbit; tenthbit != nil {
		ports = append(ports,
			port{"listen.tenthbit.address", tenthbit.Address, ""},
			port{"listen.tenthbit.websocket_address", tenthbit.WebSocketAddress, ""})
	}
	return ports
}
