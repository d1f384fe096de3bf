package irc

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/fbihub/fbihub/components/irc/internal/announce"
	"github.com/fbihub/fbihub/components/irc/internal/bot"
	"github.com/fbihub/fbihub/components/irc/internal/client"
	"github.com/fbihub/fbihub/plugins"
)

const (
	mostCommits = 100
	// Each channel keeps a read waiting at the hub for each source that it
	// follows, and the hub allows 1,024.
	mostChannels = 256
)

type settings struct {
	Networks []networkSettings `setting:"networks"`
}

type networkSettings struct {
	connectionSettings
	ID       int            `setting:"id"`
	Prefix   string         `setting:"prefix"`
	Admins   []bot.Identity `setting:"admins"`
	Relays   []bot.Identity `setting:"relays"`
	Channels []bot.Channel  `setting:"channels"`
}

func (network *networkSettings) SetDefaults() { network.setDefaults() }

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
	for index := range settings.Networks {
		network, key := &settings.Networks[index], fmt.Sprintf("networks[%d]", index)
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

func (network *networkSettings) check(key string, problems *problems) {
	network.connectionSettings.check(key, problems)
	if strings.ContainsFunc(network.Prefix, unicode.IsSpace) {
		problems.add(key+".prefix", `a prefix holds no space; "!" is usual`)
	}
	seen := map[string]int{}
	for index, channel := range network.Channels {
		key := fmt.Sprintf("%s.channels[%d]", key, index)
		if first, repeated := seen[client.Fold(channel.Name)]; repeated {
			problems.add(key+".name", "channels[%d] has the same name", first)
		} else {
			seen[client.Fold(channel.Name)] = index
		}
		if err := client.CheckChannel(channel.Name); err != nil {
			problems.add(key+".name", "%v", err)
		}
		if err := client.CheckKey(channel.Key); err != nil && channel.Key != "" {
			problems.add(key+".key", "%v", err)
		}
		checkFilter(key, channel.Filter, problems)
		checkStyle(key, channel.Style, problems)
	}
}

func checkFilter(key string, filter announce.Filter, problems *problems) {
	lists := map[string]announce.Patterns{
		"projects": filter.Projects, "branches": filter.Branches, "paths": filter.Paths, "events": filter.Events, "authors": filter.Authors,
	}
	for _, name := range slices.Sorted(maps.Keys(lists)) {
		if slices.Contains(lists[name], "") || slices.Contains(lists[name], "!") {
			problems.add(key+"."+name, "a pattern is empty; leave the key out for all %s", name)
		}
	}
	for _, pattern := range filter.Events {
		kind, _, _ := strings.Cut(strings.TrimPrefix(pattern, "!"), ".")
		if kind != "" && !slices.ContainsFunc(announce.Kinds, func(known string) bool { return plugins.Match(kind, known) }) {
			problems.add(key+".events", "%q is none of %s", kind, strings.Join(announce.Kinds, ", "))
		}
	}
}

func checkStyle(key string, style announce.Style, problems *problems) {
	if style.MaxCommits < 1 || style.MaxCommits > mostCommits {
		problems.add(key+".max_commits", "expected 1 to %d", mostCommits)
	}
	if style.MaxBacklog < 0 {
		problems.add(key+".max_backlog", "expected a number of lines, or 0 never to sum up")
	}
	kinds := append([]string{announce.AnyForgeKind}, announce.Kinds...)
	for _, kind := range slices.Sorted(maps.Keys(style.Templates)) {
		if !slices.Contains(kinds, kind) {
			problems.add(key+".templates."+kind, "unknown key; templates are for %s", strings.Join(kinds, ", "))
		}
	}
}
