// Package settings decodes a tree of configuration values into structs,
// strictly. The hub and the SDK share it, so a mistake in a plugin's table
// reads like any other.
package settings

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Problem is one mistake, at a key such as "networks[0].nick".
type Problem struct {
	Key     string
	Message string
}

func (problem Problem) Error() string {
	if problem.Key == "" {
		return problem.Message
	}
	return problem.Key + ": " + problem.Message
}

// Problemf formats a Problem.
func Problemf(key, format string, arguments ...any) Problem {
	return Problem{Key: key, Message: fmt.Sprintf(format, arguments...)}
}

var bareKey = regexp.MustCompile(`^[A-Za-z0-9_-]+$`)

// Child extends a key path by one name, quoted as TOML would need it.
func Child(parent, name string) string {
	if !bareKey.MatchString(name) {
		name = strconv.Quote(name)
	}
	if parent == "" {
		return name
	}
	return parent + "." + name
}

// Element extends a key path by a list index.
func Element(parent string, index int) string {
	return fmt.Sprintf("%s[%d]", parent, index)
}

// Suggest returns `; did you mean "x"?` if a known word is close, else "".
func Suggest(word string, known []string) string {
	best, bestDistance := "", min(3, len(word)/3+1)+1
	for _, candidate := range known {
		distance := levenshtein.ComputeDistance(strings.ToLower(word), candidate)
		if distance < bestDistance {
			best, bestDistance = candidate, distance
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", best)
}
