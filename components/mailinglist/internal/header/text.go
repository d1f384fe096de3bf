package header

import (
	"encoding/base64"
	"encoding/hex"
	"io"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/emersion/go-message/charset"
)

// Limits, in characters.
const (
	longestName    = 255
	longestSubject = 1000
)

var (
	encodedWord = regexp.MustCompile(`=\?([^?*\s]+)(?:\*[^?\s]*)?\?([bBqQ])\?([^?]*)\?=`)
	quotedByte  = regexp.MustCompile(`=[[:xdigit:]]{2}`)
)

// decode stands in for mime.WordDecoder, which gives up on an unknown charset
// or missing padding, and garbles a character that is split between two words.
func decode(value, bareCharset string) string {
	var text, pending strings.Builder
	label, end := "", 0
	flush := func() {
		text.WriteString(convert(pending.String(), label))
		pending.Reset()
	}
	for _, match := range encodedWord.FindAllStringSubmatchIndex(value, -1) {
		if gap := value[end:match[0]]; strings.Trim(gap, " \t") != "" {
			flush()
			text.WriteString(convertBare(gap, bareCharset))
		}
		if next := value[match[2]:match[3]]; !strings.EqualFold(next, label) {
			flush()
			label = next
		}
		pending.WriteString(decodeWord(value[match[4]:match[5]], value[match[6]:match[7]]))
		end = match[1]
	}
	flush()
	return text.String() + convertBare(value[end:], bareCharset)
}

func decodeWord(encoding, word string) string {
	if strings.EqualFold(encoding, "b") {
		// What comes before a fault is still worth showing.
		data, _ := base64.RawStdEncoding.DecodeString(strings.TrimRight(withoutSpace(word), "="))
		return string(data)
	}
	return quotedByte.ReplaceAllStringFunc(strings.ReplaceAll(word, "_", " "), func(quoted string) string {
		data, _ := hex.DecodeString(quoted[1:])
		return string(data)
	})
}

func convertBare(data, label string) string {
	switch {
	case strings.Contains(data, "\x1b$B"):
		return convert(data, "iso-2022-jp")
	case utf8.ValidString(data):
		return data
	}
	return convert(data, label)
}

// convert takes an unknown charset for UTF-8 if it can be, else for Windows-1252.
func convert(data, label string) string {
	switch strings.ToLower(label) {
	case "iso-8859-1", "latin1": // mailers say this and mean its superset
		label = "windows-1252"
	case "us-ascii", "utf-8", "utf8":
		label = ""
	}
	if reader, err := charset.Reader(label, strings.NewReader(data)); err == nil {
		if text, err := io.ReadAll(reader); err == nil {
			return string(text)
		}
	}
	if label == "windows-1252" || utf8.ValidString(data) || strings.ContainsFunc(data, isMultibyte) {
		return data
	}
	return convert(data, "windows-1252")
}

func isMultibyte(character rune) bool {
	return character >= utf8.RuneSelf && character != utf8.RuneError
}

// clean makes one line of valid text that cannot steer a terminal or chat client.
func clean(text string) string {
	return strings.Join(strings.Fields(strings.Map(func(character rune) rune {
		switch {
		case unicode.IsSpace(character):
			return ' '
		case unicode.IsControl(character), unicode.Is(unicode.Bidi_Control, character), character == '\uFEFF':
			return -1
		}
		return character
	}, text)), " ")
}

func withoutSpace(text string) string { return strings.Join(strings.Fields(text), "") }

func shorten(text string, limit int) string {
	if characters := []rune(text); len(characters) > limit {
		return string(characters[:limit-1]) + "…"
	}
	return text
}
