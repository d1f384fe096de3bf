package announce

import (
	"strings"
	"testing"
	"unicode/utf8"
)

func TestSplitLosesNothingButSpaces(t *testing.T) {
	t.Parallel()
	whole := strings.Repeat("é語😀", 20) + strings.Repeat(" word", 30)
	for limit := 4; limit < 200; limit++ {
		joined := ""
		for first, rest := "", whole; rest != ""; joined += first {
			if first, rest = split(rest, limit); len(first) > limit || !utf8.ValidString(first) {
				t.Fatalf("limit %d: got %q", limit, first)
			}
		}
		if strings.ReplaceAll(joined, " ", "") != strings.ReplaceAll(whole, " ", "") {
			t.Fatalf("limit %d: got %q", limit, joined)
		}
	}
}

func TestSayableKeepsOnlyFormatting(t *testing.T) {
	t.Parallel()
	got := sayable("\x01ACTION\x00 \x02a\x02\r\n\x034b\u202e")
	if got != "ACTION \x02a\x02  \x034b" || plain(got) != "ACTION a  b" {
		t.Errorf("got %q", got)
	}
}
