package discord

import (
	"regexp"
	"strings"
	"unicode/utf16"

	"github.com/fbihub/fbihub/plugins/announce"
)

const longestContent = 2000

// markUp writes Discord's markdown, which has no colours.
func markUp(spans []announce.Span) string {
	var marked, run strings.Builder
	for index, span := range spans {
		// A link can hold no escapes, so it stays outside bold, which it could end.
		if span.Link {
			marked.WriteString("<" + span.Text + ">")
			continue
		}
		// Markup could be put together from two spans, so those of one style are escaped as one.
		run.WriteString(span.Text)
		if next := index + 1; next < len(spans) && !spans[next].Link && spans[next].Bold == span.Bold {
			continue
		}
		text := escape(run.String())
		if words := strings.TrimSpace(text); span.Bold && words != "" {
			text = strings.Replace(text, words, "**"+words+"**", 1)
		}
		marked.WriteString(text)
		run.Reset()
	}
	return marked.String()
}

// Each match ends in a character that needs a backslash: one that is markup anywhere, one that
// starts a heading, a quote or a list, or the dot of an invitation, which would get a preview.
var markup = regexp.MustCompile("(?mi)[\\\\*_~`|<\\[\\]@]" + `|^[\pZ\x{feff}]*(?:[#>+-]|\d+[.)])|discord(?:app)?\.`)

// A colon starts an emoji's name, or makes a link, in which backslashes would show.
var colon = regexp.MustCompile(`:+[^\s:]`)

func escape(text string) string {
	text = markup.ReplaceAllStringFunc(text, func(found string) string { return found[:len(found)-1] + `\` + found[len(found)-1:] })
	return colon.ReplaceAllStringFunc(text, func(found string) string { return strings.ReplaceAll(found, ":", `\:`) })
}

// fits counts in UTF-16, the stricter reading of Discord's "characters".
func fits(spans []announce.Span) bool {
	return len(utf16.Encode([]rune(markUp(spans)))) <= longestContent
}
