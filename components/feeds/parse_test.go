package feeds

import (
	"errors"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

const secretAddress = "https://ada:hush@site.test/hush/feed?token=hush"

func inRSS(item string) string { return "<rss><channel><item>" + item + "</item></channel></rss>" }

func inAtom(entry string) string {
	return `<feed xmlns="http://www.w3.org/2005/Atom"><entry>` + entry + "</entry></feed>"
}

var readings = []struct{ body, contentType, want string }{
	{inRSS("<title>R & D &amp; <![CDATA[a]]> b <![CDATA[c]]> d</title>"), "", "R & D & a b c d"},
	{inRSS("<title>a\x03&#27;&#x1F;\n b&nbsp;&amp;#8217; ?x&amp;copy=1</title>"), "", "a b ’ ?x&copy=1"},
	{inRSS("<title>The &lt;video&gt; element</title><link>javascript:x</link>"), "", "The <video> element"},
	{inRSS("<description><p>One<br>two</p><script>x</script></description>"), "", "One two"},
	{inRSS("<title>" + strings.Repeat("é", 400) + "</title>"), "", strings.Repeat("é", 299) + "…"},
	{inRSS("<title>a</title><link>/1</link>"), "", "a https://site.test/1"},
	{inRSS("<title>a</title><link>1</link>"), "", "a"},
	{inRSS(`<enclosure url="https://site.test/1.mp3"/>`), "", "(no title) https://site.test/1.mp3"},
	{inRSS("<title>a</title><guid>https://site.test/1</guid>") + "<b>Warning", "", "a https://site.test/1"},
	{`<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="http://purl.org/rss/1.0/"><item><title>a</title></item></rdf:RDF>`, "", "a"},
	{inAtom(`<title type="text">&lt;b&gt;a&lt;/b&gt; &amp;amp;</title><link href="100%"/>`), "", "<b>a</b> &amp;"},
	{inAtom(`<title type="xhtml"><div xmlns="http://www.w3.org/1999/xhtml">a <b>&lt;b&gt;</b></div></title>`), "", "a <b>"},
	{inAtom(`<title>ada pushed to &lt;a href="/x"&gt;main&lt;/a&gt;</title>`), "", "ada pushed to main"},
	{`{"items":[null,{"id":1,"title":"<b>a</b>","tags":7}]}`, "", "<b>a</b>"},
	{`<?xml version="1.1" encoding="KOI8-R"?>` + inRSS("<title>\xcd\xc9\xd2</title>"), "text/xml; charset=iso-8859-1", "мир"},
	{inRSS("<title>\x93\xfa\x96\x7b</title>"), "text/xml; charset=Shift_JIS", "日本"},
	{`<?xml version="1.0" encoding="ISO-2022-JP"?>` + inRSS("<title>\x1b$BF|K\\\x1b(B</title>"), "", "日本"},
	{`<?xml version="1.0" encoding="latin1"?>` + inRSS("<title>é</title>"), "", "é"},
	{inRSS("<title>é \xe9</title>"), "text/xml; charset=utf-8", "é é"},
	{"\xff\xfe" + strings.Join(strings.Split(inRSS("<title>a</title>"), ""), "\x00") + "\x00", "", "a"},
	{inRSS("\xe9"), "text/xml; charset=runic", `its charset "runic" is unknown`},
	{"<rss><channel><item><title>a</title></item>", "", "its XML ends too early"},
	{"<rss>" + strings.Repeat("<a>", 300), "", "its XML is nested more than 200 deep"},
	{`{"items":[{"title":"\u001b[32ma\u001b[0m"}]}`, "", "a"},
	{inRSS("<title>\x1b[32ma\x1b[0m</title>"), "", "a"},
	{`{"error":"no"}`, "", errNoFeed.Error()},
	{"", "", errNoFeed.Error()},
}

func TestReadings(t *testing.T) {
	for _, reading := range readings {
		var got string
		items, err := parse([]byte(reading.body), reading.contentType, secretAddress)
		if err != nil {
			got = err.Error()
		}
		for _, item := range items {
			got += strings.TrimSpace(item.title + " " + item.link)
		}
		if got != reading.want {
			t.Errorf("%q: got %q, want %q", reading.body, got, reading.want)
		}
	}
}

func TestADateMayHoldNoBreakSpaces(t *testing.T) {
	items, err := parse([]byte(inRSS("<title>a</title><pubDate>Tue,\u00a003 Mar 2026 10:00:00 +0000</pubDate>")), "", "")
	if err != nil || len(items) != 1 || items[0].Date != 1772532000 {
		t.Fatalf("got %v, %v", items, err)
	}
}

func TestElementsAreBounded(t *testing.T) {
	for _, body := range []string{inRSS(strings.Repeat("<a/>", mostElements)), `{"items":[` + strings.Repeat("{},", mostElements) + "{}]}"} {
		if _, err := parse([]byte(body), "", ""); !errors.Is(err, errTooMany) {
			t.Errorf("%.20s: got %v", body, err)
		}
	}
}

func FuzzFeed(f *testing.F) {
	for _, reading := range readings {
		f.Add([]byte(reading.body), reading.contentType)
	}
	f.Add(listing("1,a,A,1 1,b,B, ,a,A,2"), "")
	f.Fuzz(func(t *testing.T, body []byte, contentType string) {
		items, err := parse(body, contentType, "https://site.test/feed")
		if err != nil && strings.HasPrefix(err.Error(), "the parser failed") {
			t.Fatal(err)
		}
		for _, item := range items {
			if strings.TrimSpace(item.title) == "" || utf8.RuneCountInString(item.title) > longestText || strings.ContainsFunc(item.title, unicode.IsControl) {
				t.Fatalf("the title is %q", item.title)
			}
		}
		var memory memory
		memory.absorb(items, true, today)
		if news, _ := memory.absorb(items, false, today); len(news) > 0 {
			t.Fatalf("the same feed has news: %v", news)
		}
	})
}
