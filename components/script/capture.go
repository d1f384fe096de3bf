package script

import (
	"strings"
	"unicode"
)

// capture keeps the start of a stream. It takes the rest too, so that a wordy program can finish its work.
type capture struct {
	limit int
	kept  []byte
	cut   bool
}

func (capture *capture) Write(data []byte) (int, error) {
	room := min(len(data), capture.limit-len(capture.kept))
	capture.kept = append(capture.kept, data[:room]...)
	capture.cut = capture.cut || room < len(data)
	return len(data), nil
}

// text returns what was kept as valid UTF-8, with no blank end and with any cut marked.
func (capture *capture) text() string {
	text, mark := strings.ToValidUTF8(string(capture.kept), "\uFFFD"), ""
	if capture.cut {
		// The cut may have split a character.
		text, mark = strings.TrimSuffix(text, "\uFFFD"), " [output cut]"
	}
	return strings.TrimRightFunc(strings.ReplaceAll(text, "\r\n", "\n"), unicode.IsSpace) + mark
}
