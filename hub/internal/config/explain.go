package config

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"

	"github.com/BurntSushi/toml"

	"github.com/fbihub/fbihub/internal/settings"
)

// Explain makes one error of problems, each on a line like "config.toml:7: http.address: cause".
func (config *Config) Explain(problems ...settings.Problem) error {
	var lines []error
	for _, problem := range problems {
		place := config.Path
		if line := config.lineOf(problem.Key); line > 0 {
			place += ":" + strconv.Itoa(line)
		}
		lines = append(lines, fmt.Errorf("%s: %w", place, problem))
	}
	return errors.Join(lines...)
}

var keyStep = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\[\d+\]|[^.\[]+`)

// lineOf finds the line of a key, or of the nearest table above it, or returns 0.
// The TOML library tells a position only in an error, so this provokes one.
func (config *Config) lineOf(key string) int {
	var value toml.Primitive
	document, err := toml.Decode(config.text, &value)
	if err != nil {
		return 0
	}
	for _, step := range keyStep.FindAllString(key, -1) {
		if step[0] == '[' {
			var tables []map[string]toml.Primitive
			if document.PrimitiveDecode(value, &tables) != nil || len(tables) == 0 {
				break
			}
			if step != fmt.Sprintf("[%d]", len(tables)-1) {
				// The library remembers positions only for the last table of an array.
				return 0
			}
			var elements []toml.Primitive
			if document.PrimitiveDecode(value, &elements) != nil {
				return 0
			}
			value = elements[len(elements)-1]
			continue
		}
		if unquoted, err := strconv.Unquote(step); err == nil {
			step = unquoted
		}
		var table map[string]toml.Primitive
		if document.PrimitiveDecode(value, &table) != nil {
			break
		}
		child, ok := table[step]
		if !ok {
			break
		}
		value = child
	}
	position, _ := errors.AsType[toml.ParseError](document.PrimitiveDecode(value, new(refuser)))
	return position.Position.Line
}

type refuser struct{}

func (*refuser) UnmarshalTOML(any) error { return errors.ErrUnsupported }
