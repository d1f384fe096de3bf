package announce

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	ellipsis = "…"
	// invisible is a space without width. People do not see it, and programs do not skip it.
	invisible = "\u200b"
	// The codes for bold, colour, reset, monospace, reverse, italics, strike-through and underline.
	formattingCodes = "\x02\x03\x0f\x11\x16\x1d\x1e\x1f"
)

var formatting = regexp.MustCompile(`\x03(\d\d?(,\d\d?)?)?|\x04([[:xdigit:]]{6}(,[[:xdigit:]]{6})?)?|[` + formattingCodes + `]`)

// plain removes colours and other formatting.
func plain(line string) string { return formatting.ReplaceAllString(line, "") }

// sayable keeps formatting, turns white space into spaces, and removes every other control character.
func sayable(line string) string {
	return strings.Map(func(character rune) rune {
		switch {
		case strings.ContainsRune(formattingCodes, character):
			return character
		case unicode.IsSpace(character):
			return ' '
		case unicode.IsControl(character), unicode.Is(unicode.Bidi_Control, character):
			return -1
		}
		return character
	}, line)
}

// cut shortens a line to limit bytes, between two characters, and marks the cut.
func cut(line string, limit int) string {
	if len(line) <= limit {
		return line
	}
	if limit < len(ellipsis) {
		return ""
	}
	return line[:boundary(line, limit-len(ellipsis))] + ellipsis
}

// split takes up to limit bytes off a line: at a space if one is near, and else between two characters.
func split(line string, limit int) (first, rest string) {
	if len(line) <= limit {
		return line, ""
	}
	end := boundary(line, max(limit, 0))
	if space := strings.LastIndexAny(line[:end+1], " \n"); space > end/2 {
		return line[:space], line[space+1:]
	}
	return line[:end], line[end:]
}

func boundary(line string, end int) int {
	for end > 0 && !utf8.RuneStart(line[end]) {
		end--
	}
	return end
}

// unhighlight breaks each word of a name, so that no client takes it for a mention.
func unhighlight(name string) string {
	words := strings.Fields(name)
	for index, word := range words {
		if _, size := utf8.DecodeRuneInString(word); size < len(word) {
			words[index] = word[:size] + invisible + word[size:]
		}
	}
	return strings.Join(words, " ")
}

// firstWord returns a line's first word and what follows it, without the spaces around them.
func firstWord(line string) (word, rest string) {
	line = strings.TrimSpace(line)
	if end := strings.IndexFunc(line, unicode.IsSpace); end >= 0 {
		return line[:end], strings.TrimSpace(line[end:])
	}
	return line, ""
}
