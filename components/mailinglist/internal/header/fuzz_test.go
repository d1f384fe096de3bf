package header

import (
	"net/url"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

// FuzzHeader checks that any header gives clean text and a web link, and that line endings and the body change no key.
func FuzzHeader(f *testing.F) {
	f.Add("List-Id: Dev <dev.example.org>\nFrom: \"A via Dev\" <dev@example.org>\nReply-To: a@example.org (A)\nMessage-Id: <1@a>\n" +
		"Subject: =?iso-2022-jp?b?GyRCJCIbKEI=?=\n =?utf-8?q?=C3?= \xe9\nContent-Type: text/plain; charset=koi8-r\nArchived-At: <https://example.org/1>")
	f.Fuzz(func(t *testing.T, raw string) {
		header := Parse([]byte(raw))
		header.FromServer() // must not panic
		text := header.Author() + header.Subject() + header.List()
		if link := header.Link("", nil); link != nil {
			text += *link
			if site, err := url.Parse(*link); err != nil || site.Scheme != "http" && site.Scheme != "https" {
				t.Fatalf("%q is not a web link", *link)
			}
		}
		if !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) || utf8.RuneCountInString(header.Subject()) > longestSubject {
			t.Fatalf("%q is not clean, or too long", text)
		}
		whole := strings.ReplaceAll(raw+"\n\nMessage-Id: <body>\nList-Id: <body>\n", "\n", "\r\n")
		if !strings.Contains(raw, "\r") && Parse([]byte(whole)).Key() != header.Key() {
			t.Fatal("the key depends on the line endings or the body")
		}
	})
}
