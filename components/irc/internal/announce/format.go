package announce

import (
	"slices"
	"sort"
	"strings"

	"github.com/fbihub/fbihub/components/irc/internal/text"
	"github.com/fbihub/fbihub/plugins/payload"
)

const (
	bold   = "\x02"
	colour = "\x03"
	reset  = "\x0f"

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
	if shortened, fits := shorten(line, room); fits {
		return shortened
	}
	if index := slices.IndexFunc(line, isLink); index >= 0 {
		if link := line[index].Text; len(link) < room {
			if rest := text.Cut(line[:index].String(), room-len(link)-1); rest != "" {
				return strings.TrimSpace(rest) + " " + link
			}
		}
		return format(slices.Delete(slices.Clone(line), index, index+1), room)
	}
	return text.Cut(line.String(), room)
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
	var whole strings.Builder
	for _, span := range line {
		if !isLink(span) {
			span.Text = text.Cut(span.Text, limit)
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
