package slack

import (
	"fmt"
	"strings"
	"unicode"
)

// dialect is the Markdown of a service that takes Slack's webhooks. No two have the same escapes.
type dialect struct {
	longest int
	bold    string
	// escape returns what is shown as the character between two parts of a text.
	escape func(before string, character rune, after string) string
	link   func(dialect dialect, address string) string
}

var dialects = map[string]dialect{
	"mattermost": {longest: 16383, bold: "**", escape: escapeMattermost, link: labelledLink},
	"rocketchat": {longest: 5000, bold: "*", escape: escapeRocketChat, link: func(_ dialect, address string) string { return address }},
	// Zulip doubles the stars of bold text, and takes 10,000 characters after that.
	"zulip": {longest: 9500, bold: "*", escape: escapeZulip, link: func(dialect dialect, address string) string {
		return labelledLink(dialect, percentEncode(address, "_"))
	}},
}

func escapeMattermost(before string, character rune, after string) string {
	switch {
	case strings.ContainsRune("&<>$", character):
		return entity(character)
	case strings.ContainsRune("\\`*~[]|", character), character == '_' && !isInsideWord(before, after):
		return `\` + string(character)
	case character == '.' && strings.EqualFold(before[max(0, len(before)-3):], "www"):
		return joiner + "." // or it would be a link, with a preview
	case character == ':' && !strings.HasPrefix(after, " "):
		return ":" + joiner // an emoji, or such a link
	}
	return string(character)
}

// Rocket.Chat has no entities, and a backslash works for only a few characters.
func escapeRocketChat(before string, character rune, after string) string {
	switch {
	case strings.ContainsRune("`*~", character), character == '_' && !isInsideWord(before, after):
		return `\` + string(character)
	case character == '.' && strings.ContainsAny(restOfWord(after), "`*~_|"):
		return `\.` // or the word is a host's name, in which escapes show, and <example.org|label> a link
	case strings.ContainsRune(`\<]:|#`, character) && !strings.HasPrefix(after, " "):
		return string(character) + joiner
	}
	return string(character)
}

// Zulip has entities, and no backslash. A dot would make a link of a host's name, with entities in it.
func escapeZulip(_ string, character rune, _ string) string {
	if strings.ContainsRune("&<>$\\`*_~[]|:.", character) {
		return entity(character)
	}
	return string(character)
}

func entity(character rune) string {
	switch character {
	case '&':
		return "&amp;"
	case '<':
		return "&lt;"
	case '>':
		return "&gt;"
	}
	return fmt.Sprintf("&#%d;", character)
}

// restOfWord looks only so far, or a long word of dots would take quadratic time.
func restOfWord(after string) string {
	const longestWord = 255
	word, _, _ := strings.Cut(after[:min(len(after), longestWord)], " ")
	return word
}

func isInsideWord(before, after string) bool {
	isAlphanumeric := func(character byte) bool {
		return character <= unicode.MaxASCII && (unicode.IsLetter(rune(character)) || unicode.IsDigit(rune(character)))
	}
	return before != "" && after != "" && isAlphanumeric(before[len(before)-1]) && isAlphanumeric(after[0])
}

// labelledLink gets no preview on Mattermost, as a bare one would.
func labelledLink(dialect dialect, address string) string {
	return "[" + dialect.escaped(address) + "](" + address + ")"
}

func percentEncode(address, characters string) string {
	for _, character := range characters {
		address = strings.ReplaceAll(address, string(character), fmt.Sprintf("%%%02X", character))
	}
	return address
}
