package router

import (
	"strings"

	"github.com/fbihub/fbihub/internal/names"
)

// AnySegment stands for any one segment in a Pattern. No name can hold it.
const AnySegment = "\x00"

// Pattern is a channel's name without its #, cut at the slashes, with wildcards.
type Pattern struct {
	Segments []string
	Rest     bool // any number of further segments may follow, or none
}

// Segments cuts a channel's name as a Pattern has it.
func Segments(channel string) []string { return strings.Split(strings.TrimPrefix(channel, "#"), "/") }

// ChannelOf is the inverse of Segments.
func ChannelOf(segments []string) string { return "#" + strings.Join(segments, "/") }

func literal(key string) Pattern { return Pattern{Segments: Segments(key)} }

// IsLiteral reports whether the pattern names one channel.
func (pattern Pattern) IsLiteral() bool {
	return !pattern.Rest && !strings.Contains(ChannelOf(pattern.Segments), AnySegment)
}

// Matches compares with case, for protocols whose peers do so among themselves.
func (pattern Pattern) Matches(segments []string) bool {
	if len(segments) < len(pattern.Segments) || (len(segments) > len(pattern.Segments) && !pattern.Rest) {
		return false
	}
	for index, wanted := range pattern.Segments {
		if wanted != AnySegment && wanted != segments[index] {
			return false
		}
	}
	return true
}

// Respell writes a channel's name with the pattern's literal segments in the
// pattern's own case, and reports whether the pattern covers the channel.
func (pattern Pattern) Respell(channel string) ([]string, bool) {
	segments := Segments(channel)
	for index, wanted := range pattern.Segments[:min(len(segments), len(pattern.Segments))] {
		if wanted != segments[index] && names.Fold(wanted) == names.Fold(segments[index]) {
			segments[index] = wanted
		}
	}
	return segments, pattern.Matches(segments)
}

func (pattern Pattern) key() string {
	key := names.Fold(ChannelOf(pattern.Segments))
	if pattern.Rest {
		return key + "\n"
	}
	return key
}

func (pattern Pattern) check() error {
	if pattern.Rest && len(pattern.Segments) == 0 {
		return nil
	}
	return CheckChannel(strings.ReplaceAll(ChannelOf(pattern.Segments), AnySegment, "*"))
}
