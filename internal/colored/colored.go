// Package colored takes in text that its sender laid out for IRC.
package colored

import (
	"regexp"
	"strings"
	"unicode"

	"github.com/fbihub/fbihub/plugins/payload"
)

// Codes are those for bold, colour, reset, monospace, reverse, italics, strike-through and underline.
const Codes = "\x02\x03\x0f\x11\x16\x1d\x1e\x1f"

var hexColour = regexp.MustCompile(`^\x04[[:xdigit:]]{6}`)

// Notice makes a notice that chats say as it was sent, with its colours. A text may
// hold several lines, and blank ones are left out. It reports false if none is left.
func Notice(source string, texts ...string) (payload.Notice, bool) {
	var message, formatted []string
	for _, text := range texts {
		for line := range strings.Lines(text) {
			line = strings.TrimRight(Clean(fromTerminal(line)), " ")
			if plain := strings.TrimSpace(payload.Line{{Text: line}}.String()); plain != "" {
				message, formatted = append(message, plain), append(formatted, line)
			}
		}
	}
	return payload.Notice{Source: source, Message: strings.Join(message, "\n"), Formatted: strings.Join(formatted, "\n")}, len(message) > 0
}

// Clean keeps a line's formatting, turns white space into spaces, and removes every other control character.
func Clean(line string) string {
	var clean strings.Builder
	clean.Grow(len(line))
	for index, character := range line {
		switch {
		case strings.ContainsRune(Codes, character), character == '\x04' && hexColour.MatchString(line[index:]):
			clean.WriteRune(character)
		case unicode.IsSpace(character):
			clean.WriteByte(' ')
		case !unicode.IsControl(character) && !unicode.Is(unicode.Bidi_Control, character):
			clean.WriteRune(character)
		}
	}
	return clean.String()
}
