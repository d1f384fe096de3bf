package spelling

import (
	"strings"
	"testing"
	"unicode/utf8"
)

func narrow(character rune) bool {
	return strings.ContainsRune("abcdefghijklmnopqrstuvwxyzABCDEF0123456789~@", character)
}

func TestSpellings(t *testing.T) {
	for hub, protocol := range map[string]string{
		"plain": "plain", "x.y": "x~2Ey", "é": "~C3~A9", "": "~", "~": "~7E", "~7": "~7", "~41": "~7E41", "a~40b": "a@b", "a~2Fb": "a~2Fb",
	} {
		if out, in := Out(hub, narrow), In(protocol); out != protocol || in != hub {
			t.Errorf("%q goes out as %q, and %q comes in as %q", hub, out, protocol, in)
		}
	}
	if got := Unreserve("meta"); got != "~6Deta" || In(got) != "meta" {
		t.Errorf("got %q", got)
	}
}

func FuzzRoundTrip(f *testing.F) {
	for _, seed := range []string{"a.b", "~~41", "~C3", "~2f", "語~40"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, segment string) {
		if !utf8.ValidString(segment) || strings.ContainsFunc(segment, func(character rune) bool { return !hubCarries(character) }) {
			return
		}
		out := Out(segment, narrow)
		if !strings.EqualFold(In(out), segment) || strings.ContainsFunc(out, func(character rune) bool { return !narrow(character) }) {
			t.Errorf("%q goes out as %q, and comes back as %q", segment, out, In(out))
		}
	})
}
