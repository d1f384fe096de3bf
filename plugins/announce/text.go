package announce

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/fbihub/fbihub/internal/colored"
)

const (
	ellipsis = "…"
	// invisible is a space without width. People do not see it, and programs do not skip it.
	invisible = "\u200b"
)

var formatting = regexp.MustCompile(`\x03(\d\d?(,\d\d?)?)?|\x04([[:xdigit:]]{6}(,[[:xdigit:]]{6})?)?|[` + colored.Codes + `]`)

// plain removes colours and other formatting.
func plain(line string) string { return formatting.ReplaceAllString(line, "") }

// sayable keeps formatting, and no other control character.
func sayable(line string) string { return colored.Clean(line) }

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
