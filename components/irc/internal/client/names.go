package client

import (
	"errors"
	"regexp"
	"strings"
	"unicode"
)

var (
	nickPattern = regexp.MustCompile("^[A-Za-z\\[-`{-}][A-Za-z0-9\\[-`{-}-]{0,31}$")
	rfc1459Case = strings.NewReplacer("[", "{", "]", "}", `\`, "|", "~", "^")
)

// Fold returns the form in which nicks and channel names are compared.
func Fold(name string) string { return rfc1459Case.Replace(strings.ToLower(name)) }

// CheckNick says why a nick cannot be used.
func CheckNick(nick string) error {
	if !nickPattern.MatchString(nick) {
		return errors.New("a nick is 1 to 32 letters, digits and -_[]{}\\|^`, and starts with neither a digit nor -")
	}
	return nil
}

// CheckChannel says why a channel name cannot be used.
func CheckChannel(name string) error {
	const longest = 200
	switch {
	case !isChannel(name):
		return errors.New(`a channel name starts with #, &, + or !, as in "#widget"`)
	case len(name) > longest:
		return errors.New("a channel name is at most 200 bytes")
	case strings.ContainsFunc(name, breaksName):
		return errors.New("a channel name holds no space, comma or control character")
	}
	return nil
}

func isChannel(name string) bool { return strings.IndexAny(name, "#&+!") == 0 }

func breaksName(character rune) bool {
	return character == ',' || unicode.IsSpace(character) || unicode.IsControl(character)
}
