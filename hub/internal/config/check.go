package config

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/crypto/bcrypt"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
	"github.com/fbihub/fbihub/internal/settings"
)

// checker finds what the types alone do not, and brings values into their usual form.
type checker struct {
	*Config
	problems []settings.Problem
	owners   map[string]string // what holds each component name
	ports    map[string]string // the key that holds each address
}

func (config *Config) check(builtins []string) []settings.Problem {
	checker := checker{Config: config, owners: map[string]string{"chat": "the hub's chat"}, ports: map[string]string{}}
	checker.name("name", router.CheckComponent(config.Name))
	checker.network()
	checker.limits()
	checker.chat()
	checker.cluster()
	checker.permissions("guests", config.Guests)
	for _, name := range slices.Sorted(maps.Keys(config.Accounts)) {
		checker.account(settings.Child("accounts", name), name)
	}
	checker.channels()
	for _, name := range slices.Sorted(maps.Keys(config.Plugins)) {
		checker.plugin(settings.Child("plugins", name), name, builtins)
	}
	return checker.problems
}

func (checker *checker) fail(key, format string, arguments ...any) {
	checker.problems = append(checker.problems, settings.Problemf(key, format, arguments...))
}

func (checker *checker) name(key string, err error) {
	if err != nil {
		checker.fail(key, "%s", router.AsError(err).Message)
	}
}

func (checker *checker) claim(key, name string) {
	if owner, taken := checker.owners[names.Fold(name)]; taken {
		checker.fail(key, "the name is taken by %s; accounts and plugins share one set of names, without case", owner)
	}
	checker.owners[names.Fold(name)] = key
}

func (checker *checker) limits() {
	// Protobuf cannot carry 2 GiB, and an HTTP body travels in one message.
	const smallest, largest = 256, 1 << 30
	limits := checker.Limits
	packet := func(key string, size settings.Size) {
		if size < smallest || size > largest {
			checker.fail("limits."+key, `must be between %d bytes and "1GiB"`, smallest)
		}
	}
	positive := func(key string, value int64) {
		if value <= 0 {
			checker.fail("limits."+key, "must be above 0")
		}
	}
	packet("packet", limits.Packet)
	packet("guest_packet", limits.GuestPacket)
	positive("queue", int64(limits.Queue))
	positive("backlog", int64(limits.Backlog))
	positive("request_timeout", int64(limits.RequestTimeout))
	const most = 10_000_000
	if limits.GuestRate < 0 || limits.FailedLogins < 0 || max(limits.GuestRate, limits.FailedLogins) > most {
		checker.fail("limits", "guest_rate and failed_logins must be from 1 to %d, or 0 for no limit", most)
	}
	if limits.Store != 0 && checker.Cluster != nil {
		checker.fail("limits.store", "a cluster's data is in NATS: set max_file_store in its jetstream block, or max_file for the account")
	} else if limits.Store != 0 && limits.Store < 1<<20 {
		checker.fail("limits.store", `must be at least "1MiB", or 0 for no cap`)
	}
	positive("connections", int64(limits.Connections))
	positive("subscriptions", int64(limits.Subscriptions))
	positive("enrich_timeout", int64(limits.EnrichTimeout))
}

func (checker *checker) permissions(key string, permissions Permissions) {
	for index, pattern := range permissions.Subscribe {
		if pattern != "*" && !router.IsChannel(pattern) {
			checker.fail(settings.Element(key+".subscribe", index), "%q matches no channel; did you mean %q?", pattern, "#"+pattern)
		}
	}
	for index, pattern := range permissions.Publish {
		if pattern == "" {
			checker.fail(settings.Element(key+".publish", index), "a pattern cannot be empty")
		}
	}
}

func (checker *checker) account(key, name string) {
	account := checker.Accounts[name]
	checker.name(key, router.CheckComponent(name))
	if strings.Contains(name, "/") {
		checker.fail(key, "an account's name cannot hold /, which marks its further logins")
	}
	checker.claim(key, name)
	checker.permissions(key, account.Permissions)
	checker.factors(key, &account)
	checker.Accounts[name] = account
	switch _, err := bcrypt.Cost([]byte(account.SecretHash)); {
	case account.Secret == "" && account.SecretHash == "":
		checker.fail(key+".secret", "an account needs a secret or secret_hash that is not empty")
	case account.Secret != "" && account.SecretHash != "":
		checker.fail(key+".secret_hash", "give secret or secret_hash, not both")
	case account.SecretHash != "" && err != nil:
		checker.fail(key+".secret_hash", "this is not a bcrypt hash; make one with `fbihub account hash`")
	}
}

func (checker *checker) channels() {
	seen := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(checker.Channels)) {
		key := settings.Child("channels", name)
		checker.name(key, router.CheckChannel(name))
		if strings.Contains(name, "*") {
			checker.fail(key, "this table takes one channel's name, not a pattern")
		}
		if other, clash := seen[names.Fold(name)]; clash {
			checker.fail(key, "this is the same channel as %q, since names compare without case", other)
		}
		seen[names.Fold(name)] = name
	}
}

var sha256Digits = regexp.MustCompile(`^[0-9a-f]{64}$`)

func (checker *checker) plugin(key, name string, builtins []string) {
	plugin := checker.Plugins[name]
	if !names.IsPlugin(name) {
		checker.fail(key, "a plugin's name is up to 63 letters, digits and _ . -")
	}
	checker.claim(key, name)
	plugin.Use = strings.ToLower(plugin.Use)
	plugin.Process.Checksum = strings.TrimPrefix(strings.ToLower(strings.TrimSpace(plugin.Process.Checksum)), "sha256:")
	plugin.Process.RunOn = strings.ToLower(strings.TrimSpace(plugin.Process.RunOn))
	checker.Plugins[name] = plugin
	checker.paths(key+".process.read", plugin.Process.Read)
	checker.paths(key+".process.write", plugin.Process.Write)
	if !slices.Contains([]string{"", RunOnOne, RunOnAll}, plugin.Process.RunOn) {
		checker.fail(key+".process.run_on", "expected %q or %q, for the hubs of a cluster", RunOnOne, RunOnAll)
	}
	switch {
	case plugin.Use == "" && len(plugin.Command) == 0:
		checker.fail(key, "needs `use`, for a built-in plugin (%s), or `command`", strings.Join(builtins, ", "))
	case plugin.Use != "" && len(plugin.Command) > 0:
		checker.fail(key+".command", "give use or command, not both")
	case plugin.Use != "" && !slices.Contains(builtins, plugin.Use):
		checker.fail(key+".use", "%q is not a built-in plugin (%s)%s", plugin.Use, strings.Join(builtins, ", "), settings.Suggest(plugin.Use, builtins))
	}
	if plugin.Allow != nil {
		checker.permissions(key+".allow", *plugin.Allow)
	}
	switch process := plugin.Process; {
	case process.Checksum == "" && process.ChecksumFile == "":
	case !sha256Digits.MatchString(process.Checksum):
		checker.fail(key+".process.checksum", "expected the 64 digits that sha256sum prints")
	case plugin.Use != "":
		checker.fail(key+".process.checksum", "a built-in plugin has no file of its own")
	}
	if plugin.Process.StartTimeout <= 0 || plugin.Process.PingTimeout <= 0 {
		checker.fail(key+".process", "start_timeout and ping_timeout must be above 0")
	}
	for _, variable := range slices.Sorted(maps.Keys(plugin.Process.Env)) {
		if variable == "" || strings.ContainsAny(variable, "=\x00") {
			checker.fail(settings.Child(key+".process.env", variable), "this cannot name an environment variable")
		}
	}
}

// paths makes each absolute, in place.
func (checker *checker) paths(key string, paths []string) {
	for index, path := range paths {
		if strings.TrimSpace(path) == "" || strings.ContainsRune(path, 0) {
			checker.fail(settings.Element(key, index), "expected the path of a file or folder")
		}
		paths[index] = checker.absolute(path)
	}
}
