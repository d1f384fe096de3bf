package header

import (
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

const dev = "List-Id: Talk <dev.lists.example.org>\n"

func parse(text string) Header { return Parse([]byte(strings.ReplaceAll(text, "\n", "\r\n"))) }

func expect(t *testing.T, prefix string, read func(Header) string, cases map[string]string) {
	t.Helper()
	for text, want := range cases {
		if got := read(parse(prefix + text)); got != want {
			t.Errorf("%q gave %q, want %q", text, got, want)
		}
	}
}

func TestList(t *testing.T) {
	expect(t, "", Header.List, map[string]string{
		"List-ID: <Dev.Example.org>":                     "dev.example.org",
		"list-id: \"The <b> list\"\n\t<dev.example.org>": "dev.example.org",
		"List-Id: dev.example.org (talk)":                "dev.example.org",
		"List-Id: =?utf-8?q?T_=3Cdev.example.org=3E?=":   "dev.example.org",
		"broken\nList-Id : <dev.\n example.org>":         "dev.example.org",
		"List-Id: Talk <dev.example.org":                 "dev.example.org",
		"Subject: x\n\nList-Id: <dev.example.org>":       "",
	})
}

func TestSubject(t *testing.T) {
	expect(t, "Subject: ", Header.Subject, map[string]string{
		"one\n\ttwo":                                         "one two",
		"Re: =?UTF-8?B?R3LDvMOfZQ?= all":                     "Re: Grüße all",
		"=?utf-8?q?caf=C3?=\n =?UTF-8?q?=A9?=":               "café",
		"=?shift_jis?q?=93?= =?shift_jis?q?=FA?=":            "日",
		"=?iso-2022-jp?B?GyRCRnxLXBsoQg==?=":                 "日本",
		"\x1b$BF|K\\\x1b(B":                                  "日本",
		"=?koi8-r?q?=C4=C1?= =?iso-8859-1*de?q?_=80?=":       "да €",
		"=?gb2312?b?1tDOxA==?= =?ks_c_5601-1987?b?x9E=?=":    "中文한",
		"=?unknown-8bit?q?caf=E9?=":                          "café",
		"caf\xe9":                                            "café",
		"\xc4\xc1\nContent-Type: text/plain; charset=koi8-r": "да",
		"=?utf-8?q?a=0D=0AQUIT=00=03=E2=80=AE?=":             "a QUIT",
		strings.Repeat("é", 2000):                            strings.Repeat("é", 999) + "…",
	})
}

func TestAuthor(t *testing.T) {
	const list = " <dev@lists.example.org>\n"
	expect(t, dev+"From: ", Header.Author, map[string]string{
		`"Lovelace, \"Ada\" K" <ada@a.test>`:         `Lovelace, "Ada" K`,
		"Lovelace, Ada <ada@a.test>":                 "Lovelace, Ada",
		"ada@a.test (Ada)":                           "Ada",
		"<ada@a.test>":                               "ada@a.test",
		"Ada <ada@a.test>, Bob <bob@a.test>":         "Ada",
		`"=?utf-8?q?Ren=C3=A9?=" <r@a.test>`:         "René",
		"Ana via Roma <ana@a.test>":                  "Ana via Roma",
		"Ada <ada@a.test>\nReply-To: Bob <b@a.test>": "Ada",
		"": "",
		// Mailman
		"Ada via Dev" + list + "Cc: Bob <b@a.test>, Ada <ada@a.test>":        "Ada",
		"Ada via Dev" + list + "Cc: Bob <b@a.test>":                          "Ada",
		"ada--- via Dev" + list + "Reply-To: ada@a.test":                     "ada@a.test",
		"Ada über Dev" + list + "Reply-To: Ada <ada@a.test>":                 "Ada",
		"Ada via Dev <dev@example.net>\nList-Post: <mailto:dev@example.net>": "Ada",
		"Ada via Dev <dev@example.net>\nList-Post: <mailto:dev@example.net":  "Ada",
		// Google Groups
		`"'Ada' via Dev"` + list:                             "Ada",
		"ada via Dev" + list + "X-Original-From: ada@a.test": "ada@a.test",
		// Sympa
		`"Ada" (via dev Mailing List)` + list:                             "Ada",
		`"Ada (ada@a.test)"` + list + "X-Original-From: Ada <ada@a.test>": "Ada",
		// groups.io
		`"Ada via Groups.Io" <ada=a.test@groups.io>`: "Ada",
		`"ada via groups.io" <ada=a.test@groups.io>`: "ada@a.test",
		// mlmmj, and an anonymous list
		list + "Reply-To: Ada <ada@a.test>":              "Ada",
		"Dev" + list + "Reply-To: dev@lists.example.org": "Dev",
	})
}

func TestLink(t *testing.T) {
	link := func(header Header) string {
		if link := header.Link("https://archive.test/{message_id}", []string{"Archive.test"}); link != nil {
			return *link
		}
		return ""
	}
	expect(t, dev, link, map[string]string{
		"Archived-At: <https://example.org/a/\n b>\nMessage-ID: <1@a>":       "https://example.org/a/b",
		"Archived-At: =?utf-8?q?=3Chttps=3A//example=2Eorg/a=3E?=":           "https://example.org/a",
		"Archived-At: <https://other.test/>\nMessage-ID: <a/b+c&d@e>":        "https://archive.test/a%2Fb%2Bc%26d@e",
		"List-Archive: <mailto:a@example.org>, <http://www.example.org/dev>": "http://www.example.org/dev",
		"Archived-At: <https://example.org.other.test/>":                     "",
		"Archived-At: <https://notexample.org/>":                             "",
		"Archived-At: <https://example.org@other.test/>":                     "",
		`Archived-At: <https://other.test\.example.org/>`:                    "",
		"Archived-At: <javascript://example.org/>":                           "",
	})
	expect(t, dev, link, map[string]string{
		"Archived-At: <https://example.org/a/\n b":                       "https://example.org/a/b",
		"Archived-At: <https://example.org/a_(b)":                        "https://example.org/a_(b)",
		"List-Archive: <https://example.org/dev (Web)":                   "https://example.org/dev",
		"List-Archive: <mailto:a@example.org>, <https://example.org/dev": "https://example.org/dev",
		"List-Archive: <https://example.org/dev, <mailto:a@example.org>": "https://example.org/dev",
		"List-Archive: <https://groups.google.com/group/dev":             "",
	})
	expect(t, "List-Id: <dev.googlegroups.com>\nList-Archive: ", link, map[string]string{
		"<https://groups.google.com/group/dev": "https://groups.google.com/group/dev",
		"<https://sites.google.com/dev":        "",
	})
	expect(t, "List-Id: <dev.example.co.uk>\nArchived-At: ", link, map[string]string{
		"https://www.example.co.uk/1": "https://www.example.co.uk/1",
		"https://other.co.uk/1":       "",
	})
}

func TestKeyTellsPostsApart(t *testing.T) {
	keys := map[string]bool{}
	for _, text := range []string{dev + "Message-ID: <1@a>", "List-Id: <b.test>\nMessage-ID: <1@a>", dev + "Subject: a", dev + "Subject: b"} {
		keys[parse(text).Key()] = true
	}
	if len(keys) != 4 || !keys[parse(dev+"Subject: Re\nMessage-Id:\n <1@a>").Key()] {
		t.Fatalf("got the keys %v", keys)
	}
}

func FuzzTextIsClean(f *testing.F) {
	f.Add("=?utf-8?q?=00=FF?= \"(\xff\x03 via <@")
	f.Fuzz(func(t *testing.T, value string) {
		header := parse("From: " + value + "\nSubject: " + value + "\nList-Id: " + value)
		if text := header.Author() + header.Subject() + header.List(); !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) {
			t.Fatalf("got %q", text)
		}
	})
}
