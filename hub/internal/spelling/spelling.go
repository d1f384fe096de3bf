// Package spelling carries the segments of a name between the hub and protocols
// with other alphabets. What one side cannot carry is written as ~ and two hex
// digits for each byte, and an empty segment as ~ alone.
package spelling

import (
	"encoding/hex"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Alphabet reports whether a protocol can carry a character in a segment.
type Alphabet func(rune) bool

// hubCarries is the hub's own alphabet.
func hubCarries(character rune) bool {
	return character != '/' && character != '@' && !unicode.IsControl(character)
}

// Out writes a segment of the hub's name for a protocol.
func Out(segment string, carries Alphabet) string {
	switch segment {
	case "":
		return "~"
	case "~":
		return "~7E"
	}
	var written strings.Builder
	for segment != "" {
		character, size := utf8.DecodeRuneInString(segment)
		escaped, length := unescape(segment)
		// An escape that the hub itself needs stands for its character. Any other is plain text.
		if length > 0 && !hubCarries(escaped) {
			character, size, length = escaped, length, 0
		}
		write(&written, character, length == 0 && carries(character))
		segment = segment[size:]
	}
	return written.String()
}

// In is the inverse of Out.
func In(segment string) string {
	if segment == "~" {
		return ""
	}
	var written strings.Builder
	for segment != "" {
		character, size := unescape(segment)
		if size == 0 {
			character, size = utf8.DecodeRuneInString(segment)
		}
		write(&written, character, hubCarries(character))
		segment = segment[size:]
	}
	return written.String()
}

// CutHub takes "@hub" off a component's name as a protocol has it, before In would escape the @.
func CutHub(text string) (name, suffix string) {
	if at := strings.LastIndexByte(text, '@'); at > strings.LastIndexByte(text, '/')+1 {
		return text[:at], "@" + In(text[at+1:])
	}
	return text, ""
}

// Unreserve escapes the first letter of a segment that would land on something reserved.
func Unreserve(segment string) string {
	var written strings.Builder
	character, size := utf8.DecodeRuneInString(segment)
	write(&written, character, false)
	return written.String() + segment[size:]
}

func write(written *strings.Builder, character rune, plain bool) {
	if plain {
		written.WriteRune(character)
		return
	}
	for _, octet := range utf8.AppendRune(nil, character) {
		fmt.Fprintf(written, "~%02X", octet)
	}
}

// unescape reads the escaped character that text starts with. Its length is 0 if there is none.
func unescape(text string) (character rune, length int) {
	var octets []byte
	for !utf8.FullRune(octets) {
		if len(text) < length+3 || text[length] != '~' {
			return 0, 0
		}
		var err error
		if octets, err = hex.AppendDecode(octets, []byte(text[length+1:length+3])); err != nil {
			return 0, 0
		}
		length += 3
	}
	if !utf8.Valid(octets) {
		return 0, 0
	}
	character, _ = utf8.DecodeRune(octets)
	return character, length
}
