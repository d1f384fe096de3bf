package announce

import (
	"regexp"
	"strconv"
	"strings"
)

// Inside the kit a line holds IRC's formatting codes, since handlers' replies and
// users' templates may too. An event's fields never do, so they cannot become markup.

var (
	// palette holds IRC's first sixteen colours.
	palette = []string{
		"#ffffff", "#000000", "#00007f", "#009300", "#ff0000", "#7f0000", "#9c009c", "#fc7f00",
		"#ffff00", "#00fc00", "#009393", "#00ffff", "#0000fc", "#ff00ff", "#7f7f7f", "#d2d2d2",
	}
	// A link is a whole word, and one that was cut leads nowhere.
	linkWord = regexp.MustCompile(`(?:^|\s)(https?://[^\s<>"…]+)(?:\s|$)`)
)

// spansOf loses nothing: the codes and texts of its spans, in turn, are the line.
func spansOf(line string) (spans []Span) {
	var style Span
	for line != "" {
		next := formatting.FindStringIndex(line)
		if next != nil && next[0] == 0 {
			style.apply(line[:next[1]])
			line = line[next[1]:]
			continue
		}
		style.Text, line = line, ""
		if next != nil {
			style.Text, line = style.Text[:next[0]], style.Text[next[0]:]
		}
		spans = appendWithLinks(spans, style)
		style.Text, style.Codes = "", ""
	}
	if style.Codes != "" {
		spans = append(spans, style)
	}
	return spans
}

func (span *Span) apply(code string) {
	span.Codes += code
	foreground, _, _ := strings.Cut(code[1:], ",")
	switch code[:1] {
	case bold:
		span.Bold = !span.Bold
	case reset:
		span.Bold, span.Color = false, ""
	case colour:
		span.Color = ""
		if number, err := strconv.Atoi(foreground); err == nil && number < len(palette) {
			span.Color = palette[number]
		}
	case hexColour:
		if span.Color = ""; foreground != "" {
			span.Color = "#" + strings.ToLower(foreground)
		}
	}
}

func appendWithLinks(spans []Span, span Span) []Span {
	add := func(text string, link bool) {
		if text != "" {
			spans = append(spans, Span{Text: text, Link: link, Bold: span.Bold, Color: span.Color, Codes: span.Codes})
			span.Codes = ""
		}
	}
	for strings.Contains(span.Text, "://") {
		found := linkWord.FindStringSubmatchIndex(span.Text)
		if found == nil {
			break
		}
		add(span.Text[:found[2]], false)
		add(span.Text[found[2]:found[3]], true)
		span.Text = span.Text[found[3]:]
	}
	add(span.Text, false)
	return spans
}
