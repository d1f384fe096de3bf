package config

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/fbihub/fbihub/internal/settings"
)

// Succeed prepares a config to replace the one that a hub runs on. Keys that
// only a restart can change get their running values back, and are returned.
func (config *Config) Succeed(running *Config) (waiting []settings.Problem, err error) {
	// A cut at the end of a line cannot be told from a table that was removed.
	if rest, isPrefix := strings.CutPrefix(running.text, config.text); isPrefix && !strings.HasSuffix(config.text, "\n") &&
		rest != "" && !strings.ContainsAny(rest[:1], "\r\n") && strings.Contains(strings.TrimSpace(rest), "\n") {
		return nil, fmt.Errorf("%s: the file breaks off inside a line, so it looks half written", config.Path)
	}
	keep := func(key string, next, current any) bool {
		differs := !reflect.DeepEqual(next, current)
		if differs {
			waiting = append(waiting, settings.Problemf(key, "this change needs a restart of the hub"))
			reflect.ValueOf(next).Elem().Set(reflect.ValueOf(current).Elem())
		}
		return differs
	}
	keep("name", &config.Name, &running.Name)
	keep("data_dir", &config.DataDir, &running.DataDir)
	keep("tls", &config.TLS, &running.TLS)
	keep("listen.fbi", &config.Listen.FBI, &running.Listen.FBI)
	keep("listen.jstp", &config.Listen.JSTP, &running.Listen.JSTP)
	keep("listen.bayeux", &config.Listen.Bayeux, &running.Listen.Bayeux)
	keep("listen.forst", &config.Listen.Forst, &running.Listen.Forst)
	keep("listen.tenthbit", &config.Listen.Tenthbit, &running.Listen.Tenthbit)
	keep("limits.request_timeout", &config.Limits.RequestTimeout, &running.Limits.RequestTimeout)
	keep("cluster", &config.Cluster, &running.Cluster)
	keep("chat", &config.Chat, &running.Chat)
	if config.HTTP == nil || running.HTTP == nil {
		keep("http", &config.HTTP, &running.HTTP)
		return waiting, nil
	}
	followsAddress := config.HTTP.PublicURL == config.HTTP.ownURL()
	moved := keep("http.address", &config.HTTP.Address, &running.HTTP.Address)
	if (keep("http.tls", &config.HTTP.TLS, &running.HTTP.TLS) || moved) && followsAddress {
		config.HTTP.PublicURL = running.HTTP.PublicURL
	}
	return waiting, nil
}
