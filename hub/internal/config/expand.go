package config

import (
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/fbihub/fbihub/internal/settings"
)

// expander replaces ${NAME} and { file = "PATH" } throughout a parsed file.
type expander struct {
	config   *Config
	problems []settings.Problem
}

func (expander *expander) table(key string, table map[string]any) {
	for _, name := range slices.Sorted(maps.Keys(table)) {
		table[name] = expander.value(settings.Child(key, name), table[name])
	}
}

func (expander *expander) value(key string, value any) any {
	switch value := value.(type) {
	case string:
		return expander.text(key, value)
	case map[string]any:
		if path, ok := value["file"].(string); ok && len(value) == 1 {
			return expander.file(key, path)
		}
		expander.table(key, value)
	case []map[string]any:
		list := make([]any, len(value))
		for index, table := range value {
			expander.table(settings.Element(key, index), table)
			list[index] = table
		}
		return list
	case []any:
		for index, element := range value {
			value[index] = expander.value(settings.Element(key, index), element)
		}
	}
	return value
}

var variable = regexp.MustCompile(`\$\$\{|\$\{(?:[A-Za-z_]\w*\})?`)

func (expander *expander) text(key, text string) string {
	return variable.ReplaceAllStringFunc(text, func(match string) string {
		switch match {
		case "$${":
			return "${"
		case "${":
			expander.fail(key, "${ must be followed by a variable's name and }; write $${ for a plain ${")
			return match
		}
		name := match[2 : len(match)-1]
		value, isSet := os.LookupEnv(name)
		if !isSet {
			expander.fail(key, "the environment variable %s is not set", name)
			return match
		}
		return value
	})
}

func (expander *expander) file(key, path string) string {
	before := len(expander.problems)
	if path = expander.text(key, path); len(expander.problems) > before {
		return ""
	}
	expander.config.included = append(expander.config.included, expander.config.absolute(path))
	text, err := readText(expander.config.absolute(path))
	if err != nil {
		expander.fail(key, "%v", err)
	}
	// Such a secret would match nothing that a client sends.
	if !utf8.ValidString(text) || strings.ContainsRune(text, 0) {
		expander.fail(key, "%s is not UTF-8; save it in that encoding", path)
	}
	// Editors and echo end a file with a newline that is no part of the secret.
	return strings.TrimRight(text, "\r\n")
}

func (expander *expander) fail(key, format string, arguments ...any) {
	expander.problems = append(expander.problems, settings.Problemf(key, format, arguments...))
}
