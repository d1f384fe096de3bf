package announce

import (
	"slices"
	"sort"
	"strings"
	"unicode/utf8"

	"github.com/fbihub/fbihub/plugins/payload"
)

const (
	bold     = "\x02"
	colour   = "\x03"
	reset    = "\x0f"
	ellipsis = "…"

	// No span is cut below this, which leaves hashes and punctuation whole.
	shortestSpan = 10
)

// Colours have two digits, so that a digit in the text cannot extend them. They
// read well on both light and dark backgrounds. A link has none, since some
// clients would take the code for a part of it.
var styles = map[payload.Role]string{
	payload.RoleProject: colour + "13",
	payload.RoleBranch:  colour + "07",
	payload.RoleHash:    colour + "14",
	payload.RoleAuthor:  colour + "03",
}

// format colours a line and fits it into room bytes. The longest spans give way
// first. The link is never cut, and is left out only if it cannot fit whole.
func format(line payload.Line, room int) string {
	if text, fits := shorten(line, room); fits {
		return text
	}
	if index := slices.IndexFunc(line, isLink); index >= 0 {
		if link := line[index].Text; len(link) < room {
			if rest := cut(line[:index].String(), room-len(link)-1); rest != "" {
				return strings.TrimSpace(rest) + " " + link
			}
		}
		return format(slices.Delete(slices.Clone(line), index, index+1), room)
	}
	return cut(line.String(), room)
}

func isLink(span payload.Span) bool { return span.Role == payload.RoleLink }

// shorten finds the greatest length for spans at which the line fits.
func shorten(line payload.Line, room int) (string, bool) {
	tooLong := sort.Search(room+1, func(limit int) bool { return len(paint(line, limit)) > room })
	if tooLong <= shortestSpan {
		return "", false
	}
	return strings.TrimSpace(paint(line, tooLong-1)), true
}

// paint colours the spans, with all but the link cut to limit bytes.
func paint(line payload.Line, limit int) string {
	var painted strings.Builder
	for _, span := range line {
		if !isLink(span) {
			span.Text = cut(span.Text, limit)
		}
		style, styled := styles[span.Role]
		painted.WriteString(style)
		if styled && strings.HasPrefix(span.Text, ",") {
			painted.WriteString(bold + bold) // or ",5" would set the background
		}
		painted.WriteString(span.Text)
		if styled {
			painted.WriteString(reset)
		}
	}
	return painted.String()
}

// cut shortens text to limit bytes, between two characters, and marks the cut.
func cut(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	end := limit - len(ellipsis)
	if end < 0 {
		return ""
	}
	for end > 0 && !utf8.RuneStart(text[end]) {
		end--
	}
	return text[:end] + ellipsis
}
