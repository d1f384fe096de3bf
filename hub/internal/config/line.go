package config

import (
	"errors"
	"regexp"
	"sort"
	"strconv"
	"strings"

	"github.com/BurntSushi/toml"
)

var (
	keyStep     = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\[\d+\]|[^.\[]+`)
	arrayHeader = regexp.MustCompile(`(?m)^[ \t]*\[\[`)
)

// lineOf finds the line of a key, or of the nearest table above it, or returns 0.
func lineOf(text, key string) int {
	steps := keyStep.FindAllString(key, -1)
	_, depth := locate(text, steps)
	if depth == 0 {
		return 0
	}
	// The library remembers positions only for the last table of an array, so
	// the text is cut at the first [[header]] that comes after the key.
	headers := arrayHeader.FindAllStringIndex(text, -1)
	next := sort.Search(len(headers), func(index int) bool {
		_, reached := locate(text[:headers[index][0]], steps)
		return reached == depth
	})
	if next < len(headers) {
		text = text[:headers[next][0]]
	}
	line, _ := locate(text, steps)
	return line
}

// locate follows steps as far as they exist, and returns the line and how many it took.
func locate(text string, steps []string) (line, depth int) {
	var value toml.Primitive
	document, err := toml.Decode(text, &value)
	if err != nil {
		return 0, 0
	}
	var inlineList *toml.Primitive
	for ; depth < len(steps); depth++ {
		child, isLast, ok := descend(&document, value, steps[depth])
		if !ok {
			break
		}
		if !isLast && inlineList == nil {
			inlineList = new(value)
		}
		value = child
	}
	if inlineList != nil {
		// It cannot be cut short, and its own line is better than that of a later element.
		value = *inlineList
	}
	return firstLine(&document, value), depth
}

// descend takes one step. isLast is false for an element that others follow.
func descend(document *toml.MetaData, value toml.Primitive, step string) (child toml.Primitive, isLast, ok bool) {
	if step[0] == '[' {
		var elements []toml.Primitive
		index, err := strconv.Atoi(strings.Trim(step, "[]"))
		if err != nil || document.PrimitiveDecode(value, &elements) != nil || index >= len(elements) {
			// One value may stand for a list of one.
			return value, true, index == 0
		}
		return elements[index], index == len(elements)-1, true
	}
	if unquoted, err := strconv.Unquote(step); err == nil {
		step = unquoted
	}
	child, ok = children(document, value)[step]
	return child, true, ok
}

func children(document *toml.MetaData, value toml.Primitive) (table map[string]toml.Primitive) {
	if document.PrimitiveDecode(value, &table) != nil {
		return nil
	}
	return table
}

// firstLine provokes an error, since the library tells a position only in one.
// A table that is only implied, as a is by [a.b], starts where its first child does.
func firstLine(document *toml.MetaData, value toml.Primitive) (line int) {
	if refusal, _ := errors.AsType[toml.ParseError](document.PrimitiveDecode(value, new(refuser))); refusal.Position.Line > 0 {
		return refusal.Position.Line
	}
	for _, child := range children(document, value) {
		if found := firstLine(document, child); found > 0 && (line == 0 || found < line) {
			line = found
		}
	}
	return line
}

type refuser struct{}

func (*refuser) UnmarshalTOML(any) error { return errors.ErrUnsupported }
