package announce

import (
	"slices"
	"sort"
	"strings"

	"github.com/fbihub/fbihub/plugins/payload"
)

const (
	bold      = "\x02"
	colour    = "\x03"
	reset     = "\x0f"
	hexColour = "\x04"

	roleAlarm payload.Role = -1

	// No span is cut below this, which leaves hashes and punctuation whole.
	shortestSpan = 10
	longestSpan  = 4000

	separator = " | "
)

// Colours have two digits, so that a digit in the text cannot extend them. They
// read well on both light and dark backgrounds. A link has none, since some
// clients would take the code for a part of it.
var styles = map[payload.Role]string{
	payload.RoleProject: colour + "13",
	payload.RoleBranch:  colour + "07",
	payload.RoleHash:    colour + "14",
	payload.RoleAuthor:  colour + "03",
	roleAlarm:           colour + "04",
}

// fits reports whether a line is short enough.
type fits func(line string) bool

// format colours a line and makes it fit. The longest spans give way first. The
// link is never cut, and is left out only if it cannot fit whole.
func format(line payload.Line, fits fits) string {
	if shortened, done := shorten(func(limit int) string { return paint(line, limit) }, fits); done {
		return shortened
	}
	if index := slices.IndexFunc(line, isLink); index >= 0 {
		if kept := cutToFit(strings.TrimSpace(line[:index].String()), " "+line[index].Text, fits); kept != "" {
			return kept
		}
		return format(slices.Delete(slices.Clone(line), index, index+1), fits)
	}
	return cutToFit(line.String(), "", fits)
}

func isLink(span payload.Span) bool { return span.Role == payload.RoleLink }

// shorten finds the greatest length for a line's fields at which it fits.
func shorten(draw func(limit int) string, fits fits) (string, bool) {
	if whole := draw(longestSpan); fits(whole) {
		return strings.TrimSpace(whole), true
	}
	tooLong := sort.Search(longestSpan, func(limit int) bool { return !fits(draw(limit)) })
	if tooLong <= shortestSpan {
		return "", false
	}
	return strings.TrimSpace(draw(tooLong - 1)), true
}

// cutToFit returns as much of the words as fits before an ending, or nothing if none does.
func cutToFit(words, ending string, fits fits) string {
	tooLong := sort.Search(len(words)+1, func(limit int) bool { return !fits(cut(words, limit) + ending) })
	if kept := cut(words, max(tooLong-1, 0)); kept != "" {
		return kept + ending
	}
	return ""
}

// splitToFit takes as much off a text as fits.
func splitToFit(words string, fits fits) (first, rest string) {
	if fits(words) {
		return words, ""
	}
	return split(words, sort.Search(len(words), func(limit int) bool { return !fits(words[:boundary(words, limit)]) })-1)
}

// paint colours the spans, with all but the link cut to limit bytes.
func paint(line payload.Line, limit int) string {
	var whole strings.Builder
	for _, span := range line {
		if !isLink(span) {
			span.Text = cut(span.Text, limit)
		}
		if style, styled := styles[span.Role]; styled {
			span.Text = painted(style, span.Text)
		}
		whole.WriteString(span.Text)
	}
	return whole.String()
}

func painted(style, words string) string {
	if strings.HasPrefix(words, ",") {
		style += bold + bold // or ",5" would set the background
	}
	return style + words + reset
}
