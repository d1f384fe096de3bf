package client

import (
	"errors"
	"regexp"
	"strings"
	"unicode"
)

const longestNick = 128 // of other people, in bytes

var nickPattern = regexp.MustCompile("^[A-Za-z\\[-`{-}][A-Za-z0-9\\[-`{-}-]{0,31}$")

// Fold returns the form in which nicks and channel names are compared while no
// server has a say. Names that differ in it differ on every common server.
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
	case !usualDialect.isChannel(name):
		return errors.New(`a channel name starts with #, &, + or !, as in "#widget"`)
	case len(name) > longest:
		return errors.New("a channel name is at most 200 bytes")
	case strings.ContainsFunc(name, breaksName):
		return errors.New("a channel name holds no space, comma or control character")
	}
	return nil
}

// CheckKey says why a channel's key cannot be used. An empty one stands for none.
func CheckKey(key string) error {
	const longest = 100
	if len(key) > longest || strings.HasPrefix(key, ":") || strings.ContainsFunc(key, breaksName) {
		return errors.New("a channel key is at most 100 bytes, holds no space, comma or control character, and does not start with a colon")
	}
	return nil
}

// couldBeNick is wider than [CheckNick], since servers allow more than the
// standard. It shuts out what would reach a channel, a mask or several people.
func (dialect dialect) couldBeNick(name string) bool {
	return name != "" && len(name) <= longestNick && !dialect.isChannel(name) && strings.IndexAny(name, "#&+~%$:") != 0 &&
		!strings.ContainsAny(name, " ,*?!@") && !strings.ContainsFunc(name, unicode.IsControl)
}

func breaksName(character rune) bool {
	return character == ',' || unicode.IsSpace(character) || unicode.IsControl(character)
}
