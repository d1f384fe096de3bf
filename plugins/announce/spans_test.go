package announce

import (
	"slices"
	"testing"
)

func TestSpans(t *testing.T) {
	t.Parallel()
	got := spansOf("\x02a\x0304,01b\x0f see https://a.test/?x=1 <http://b.test> http://cut…\x04FF8800c\x03")
	want := []Span{
		{Text: "a", Bold: true, Codes: "\x02"}, {Text: "b", Bold: true, Color: "#ff0000", Codes: "\x0304,01"},
		{Text: " see ", Codes: "\x0f"}, {Text: "https://a.test/?x=1", Link: true}, {Text: " <http://b.test> http://cut…"},
		{Text: "c", Color: "#ff8800", Codes: "\x04FF8800"}, {Codes: "\x03"},
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %+v", got)
	}
}

func FuzzSpans(f *testing.F) {
	f.Add("\x02a\x0304,01b http://a http://b\x0f\x04ffffff")
	f.Fuzz(func(t *testing.T, line string) {
		var whole, text string
		for _, span := range spansOf(line) {
			whole, text = whole+span.Codes+span.Text, text+span.Text
		}
		if whole != line || text != plain(line) {
			t.Errorf("%q became %q, reading %q", line, whole, text)
		}
	})
}
