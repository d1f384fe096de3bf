package config

import (
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"
)

// FuzzLoad checks that a file is refused with its name, or else loads the same as Windows would save it.
func FuzzLoad(f *testing.F) {
	f.Add("name = 'a'\n[http]\naddress = '[::1]'\norigins = 'https://a.test'\n[listen.fbi]\n[listen.jstp]\n[guests]\nsubscribe = ['#a']\n" +
		"[limits]\npacket = '1MiB'\n[channels.'#a']\nkeep = '1d2h'\n[accounts.a]\nsecret = '$${x}'\n[plugins.b]\nuse = 'Webhook'\n")
	f.Add("[[listen.tenthbit.peers]]\nserver = 1\n[[listen.tenthbit.peers]]\nsrver = [{a.b = 2}]\n[guests]\npublish = 'a'\n")
	f.Add("[guests]\nsubscribe = [#a]\n# caf\xe9")
	f.Add("\xff\xfea\x00=\x001\x00")
	// These would have the loader open files that the fuzzer names.
	namesFile := regexp.MustCompile(`file|cert|\\[uUx]|\x00.*\x00.*\x00.*\x00`)
	directory := f.TempDir()
	f.Fuzz(func(t *testing.T, text string) {
		if namesFile.MatchString(text) {
			return
		}
		path := save(t, directory, "config.toml", text)
		clean, err := Load(path, []string{"webhook"})
		if err != nil {
			if !strings.HasPrefix(err.Error(), path) {
				t.Fatalf("the message %q does not name the file", err)
			}
			return
		}
		if !utf8.ValidString(text) || strings.ContainsAny(text, "\r\ufeff") {
			return
		}
		saved, err := Load(save(t, directory, "config.toml", "\ufeff"+strings.ReplaceAll(text, "\n", "\r\n")), []string{"webhook"})
		if err != nil || saved.Name != clean.Name || saved.Limits != clean.Limits || saved.PublicURL() != clean.PublicURL() || len(saved.Accounts) != len(clean.Accounts) {
			t.Fatalf("with a byte-order mark and CRLF it loads otherwise: %v", err)
		}
	})
}
