package announce

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/fbihub/fbihub/plugins"
)

const (
	mostChannels = 5000 // in one plugin
	mostLines    = 100  // for one event
	longestName  = 500
)

// settings are the keys that every destination takes.
type settings struct {
	DefaultProject string `setting:"default_project"`
	filter
	style
}

// problems collects every mistake, so that one run of `fbihub check` shows all.
type problems []error

func (problems *problems) add(key, format string, arguments ...any) {
	*problems = append(*problems, plugins.BadSetting(key, format, arguments...))
}

// check adds what is wrong with the channels to what the output itself has found.
func check(networks []Network, own error) error {
	problems, count := problems{own}, 0
	for _, network := range networks {
		table := cmp.Or(network.Table, "channels")
		if strings.ContainsFunc(network.Prefix, unicode.IsSpace) {
			problems.add(table[:strings.LastIndex(table, ".")+1]+"prefix", `a prefix holds no space; "!" is usual`)
		}
		seen := map[string]int{}
		for index, channel := range network.Channels {
			key, folded := fmt.Sprintf("%s[%d]", table, index), strings.ToLower(channel.Name)
			if network.Fold != nil {
				folded = network.Fold(folded)
			}
			if first, repeated := seen[folded]; repeated {
				problems.add(key+".name", "%s[%d] has the same name", table[strings.LastIndex(table, ".")+1:], first)
			} else {
				seen[folded] = index
			}
			if err := network.checkName(channel.Name, ""); err != nil {
				problems.add(key+".name", "%v", err)
			} else if err := network.checkName(channel.Name, channel.Key); err != nil {
				problems.add(key+".key", "%v", err)
			}
			if channel.Forward == nil {
				channel.filter.check(key, &problems)
				channel.style.check(key, &problems)
			}
		}
		if count += len(network.Channels); count > mostChannels {
			problems.add(table, "one plugin serves at most %d channels; put the others in a second one", mostChannels)
		}
	}
	return errors.Join(problems...)
}

func (network Network) checkName(name, key string) error {
	if rooms, has := network.Service.(Rooms); has {
		if err := rooms.Check(name, key); err != nil {
			return err
		}
	}
	if name == "" || len(name) > longestName || strings.ContainsFunc(name, unicode.IsControl) {
		return fmt.Errorf("expected a name of 1 to %d bytes, without control characters", longestName)
	}
	return nil
}

func (filter *filter) check(key string, problems *problems) {
	lists := map[string]patterns{
		"projects": filter.Projects, "branches": filter.Branches, "paths": filter.Paths, "events": filter.Events,
		"authors": filter.Authors, "sources": filter.Sources,
	}
	for _, name := range slices.Sorted(maps.Keys(lists)) {
		if slices.Contains(lists[name], "") || slices.Contains(lists[name], "!") {
			problems.add(key+"."+name, "a pattern is empty; leave the key out for all %s", name)
		}
	}
	for _, pattern := range filter.Events {
		kind, _, _ := strings.Cut(strings.TrimPrefix(pattern, "!"), ".")
		if kind != "" && !slices.ContainsFunc(kinds, func(known string) bool { return plugins.Match(kind, known) }) {
			problems.add(key+".events", "%q is none of %s", kind, strings.Join(kinds, ", "))
		}
	}
}

func (style *style) check(key string, problems *problems) {
	if style.MaxCommits < 1 || style.MaxCommits > mostLines {
		problems.add(key+".max_commits", "expected 1 to %d", mostLines)
	}
	if style.MaxLines < 1 || style.MaxLines > mostLines {
		problems.add(key+".max_lines", "expected 1 to %d", mostLines)
	}
	if style.MaxBacklog < 0 {
		problems.add(key+".max_backlog", "expected a number of lines, or 0 never to sum up")
	}
	known := append([]string{anyForgeKind}, kinds...)
	for _, kind := range slices.Sorted(maps.Keys(style.Templates)) {
		if !slices.Contains(known, kind) {
			problems.add(key+".templates."+kind, "unknown key; templates are for %s", strings.Join(known, ", "))
		}
	}
}
