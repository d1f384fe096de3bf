package slack

import (
	"strings"
	"unicode/utf8"

	"github.com/fbihub/fbihub/plugins/announce"
)

func (dialect dialect) fits(spans []announce.Span) bool {
	return length(dialect.markUp(spans)) <= dialect.longest
}

func (dialect dialect) markUp(spans []announce.Span) string {
	var marked strings.Builder
	for _, span := range merged(defused(spans)) {
		if span.Link {
			marked.WriteString(dialect.link(dialect, percentEncode(span.Text, "()*`\\|$")))
			continue
		}
		text := dialect.escaped(span.Text)
		// Stars must touch their text, on one line, and Rocket.Chat reads no escape between them.
		if core := strings.TrimSpace(text); span.Bold && core != "" && !strings.Contains(core, "\n") && (dialect.bold == "**" || !strings.Contains(core, `\`)) {
			text = strings.Replace(text, core, dialect.bold+core+dialect.bold, 1)
		}
		marked.WriteString(text)
	}
	lines := strings.Split(marked.String(), "\n")
	for index, line := range lines {
		if opensBlock(line) {
			lines[index] = joiner + line
		}
	}
	return strings.Join(lines, "\n")
}

func (dialect dialect) escaped(text string) string {
	var escaped strings.Builder
	for index, character := range text {
		_, size := utf8.DecodeRuneInString(text[index:])
		escaped.WriteString(dialect.escape(text[:index], character, text[index+size:]))
	}
	return escaped.String()
}

// merged joins spans that differ only in colour, which no dialect has.
func merged(spans []announce.Span) (joined []announce.Span) {
	for _, span := range spans {
		if last := len(joined) - 1; last >= 0 && !span.Link && !joined[last].Link && span.Bold == joined[last].Bold {
			joined[last].Text += span.Text
		} else if span.Text != "" {
			joined = append(joined, span)
		}
	}
	return joined
}

// opensBlock reports whether a line would be a heading, a list, a quote, a rule or code.
func opensBlock(line string) bool {
	afterNumber := strings.TrimLeft(line, "0123456789")
	return strings.IndexAny(line, " #>+-=") == 0 || afterNumber != line && strings.IndexAny(afterNumber, ".)") == 0
}
