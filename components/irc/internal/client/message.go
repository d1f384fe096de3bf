package client

import (
	"slices"
	"strings"
	"unicode"
)

// message is one line from the server.
type message struct {
	tags       map[string]string
	source     string // a server's name, or nick!user@host
	command    string // in upper case; empty if the line has none
	parameters []string
}

var tagEscapes = strings.NewReplacer(`\:`, ";", `\s`, " ", `\\`, `\`, `\r`, "\r", `\n`, "\n", `\`, "")

// parse reads a line without its ending. It takes whatever it is given.
func parse(line string) message {
	var parsed message
	word := func() (first string) {
		first, line, _ = strings.Cut(line, " ")
		line = strings.TrimLeft(line, " ")
		return first
	}
	if strings.HasPrefix(line, "@") {
		parsed.tags = map[string]string{}
		for tag := range strings.SplitSeq(word()[1:], ";") {
			name, value, _ := strings.Cut(tag, "=")
			parsed.tags[name] = tagEscapes.Replace(value)
		}
	}
	if strings.HasPrefix(line, ":") {
		parsed.source = word()[1:]
	}
	parsed.command = strings.ToUpper(word())
	for line != "" {
		if trailing, found := strings.CutPrefix(line, ":"); found {
			parsed.parameters = append(parsed.parameters, trailing)
			break
		}
		parsed.parameters = append(parsed.parameters, word())
	}
	return parsed
}

// parameter returns "" for one that is missing.
func (message message) parameter(index int) string {
	if index < 0 || index >= len(message.parameters) {
		return ""
	}
	return message.parameters[index]
}

func (message message) last() string { return message.parameter(len(message.parameters) - 1) }

func (message message) nick() string {
	nick, _, _ := strings.Cut(message.source, "!")
	return nick
}

// These numerics above 400 only inform: of knocks, quiet lists, watched nicks and logins.
var lateReplies = []string{"600", "601", "604", "605", "671", "710", "711", "718", "728", "729", "730", "731", "900", "901", "903"}

// isError reports whether the message refuses something. Servers make up
// numerics of their own for that, such as 707 and 936, so an unknown one counts.
func (message message) isError() bool {
	const replyTryAgain = "263"
	isNumeric := len(message.command) == 3 && strings.Trim(message.command, "0123456789") == ""
	return isNumeric && message.command >= "400" && !slices.Contains(lateReplies, message.command) ||
		message.command == replyTryAgain || message.command == "FAIL"
}

// reason returns the server's words in a form that is safe to log and show.
func (message message) reason(secrets ...string) string {
	const longest = 200
	text := message.last()
	for _, secret := range secrets {
		if secret != "" {
			text = strings.ReplaceAll(text, secret, "***")
		}
	}
	text = strings.Map(func(character rune) rune {
		if !unicode.IsPrint(character) {
			return -1
		}
		return character
	}, text)
	text = strings.ToValidUTF8(text[:min(len(text), longest)], "")
	if message.isError() {
		return message.command + " " + text
	}
	return text
}
