package jstp

import (
	"bytes"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/rawjson"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/spelling"
)

// First elements that name no channel.
const (
	reservedMark = "$"
	hubElement   = "$hub"
	toElement    = "$to"
)

type resource struct {
	json     string   // with the types that the client gave
	elements []string // as text, so that 7 is "7"
}

func parseResource(header []byte) (resource, error) {
	values, _ := rawjson.Elements(header)
	if len(values) == 0 {
		return resource{}, fail(badDispatch, `resource must be a list such as ["commits"]`)
	}
	elements := make([]string, len(values))
	for index, value := range values {
		if elements[index] = textOf(value); elements[index] == "" || isNested(value) || string(value) == "null" {
			return resource{}, fail(badDispatch, "a resource holds only numbers, booleans and strings that are not empty")
		}
	}
	return resource{json: "[" + string(bytes.Join(values, []byte(","))) + "]", elements: elements}, nil
}

func (resource resource) isReserved() bool {
	return strings.HasPrefix(resource.elements[0], reservedMark)
}

// channel takes every element literally.
func (resource resource) channel() string { return "#" + nameOf(resource.elements) }

func nameOf(elements []string) string {
	segments := make([]string, len(elements))
	for index, element := range elements {
		segments[index] = spelling.In(element)
	}
	return strings.Join(segments, "/")
}

func (resource resource) pattern() (pattern router.Pattern) {
	for index, element := range resource.elements {
		switch {
		case element == "*":
			pattern.Segments = append(pattern.Segments, router.AnySegment)
		case element == "..." && index == len(resource.elements)-1:
			pattern.Rest = true
		default:
			pattern.Segments = append(pattern.Segments, spelling.In(strings.TrimPrefix(element, `\`)))
		}
	}
	return pattern
}

// Resource returns the elements that stand for a channel or a component.
func Resource(target string) []string {
	elements := router.Segments(target)
	for index, segment := range elements {
		elements[index] = spelling.Out(segment, func(rune) bool { return true })
	}
	if !router.IsChannel(target) {
		return append([]string{toElement}, elements...)
	}
	if strings.HasPrefix(elements[0], reservedMark) {
		elements[0] = spelling.Unreserve(elements[0])
	}
	return elements
}
