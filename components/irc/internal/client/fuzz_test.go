package client

import (
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

// FuzzMessage checks that a line means the same when written out again, and that its reason is safe to show.
func FuzzMessage(f *testing.F) {
	f.Add(`@account=a\sb;time :nick!user@host privmsg  #a :hello :there`)
	f.Add(":server 433 * nick :\x1b[0m caf\xe9")
	f.Add("5\x1b0 :no")
	f.Fuzz(func(t *testing.T, line string) {
		first := parse(line)
		if reason := first.reason(); !utf8.ValidString(reason) || strings.ContainsFunc(reason, unicode.IsControl) {
			t.Fatalf("the reason %q is not safe to show", reason)
		}
		words := append([]string{":" + first.source, first.command}, first.parameters...)
		if len(first.parameters) > 0 {
			words[len(words)-1] = ":" + first.last()
		}
		if second := parse(strings.Join(words, " ")); first.command != "" &&
			(second.source != first.source || second.command != first.command || !slices.Equal(second.parameters, first.parameters)) {
			t.Fatalf("%+v became %+v", first, second)
		}
	})
}
