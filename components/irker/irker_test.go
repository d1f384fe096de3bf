package irker

import (
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/fbihub/fbihub/internal/colored"
	"github.com/fbihub/fbihub/plugins"
)

var declared = []plugins.Destination{
	{Name: "#dev", Address: "irc.test:6697"}, {Name: "##chat", Address: "irc.test:6697"}, {Name: "&local", Address: "irc.test:6697"},
	{Name: "#dev", Address: "[::1]:6667"}, {Name: "#dev", Address: "[::1]:6697"},
	{Name: "#ops"}, {Name: "team@rooms.test"}, {Name: "archive", Forwards: true},
}

func TestSpellingsOfAURL(t *testing.T) {
	for want, urls := range map[string][]string{
		"irc.test:6697/#dev": {
			"irc://irc.test/dev", "irc://irc.test/#dev", "irc://irc.test#dev", " IRCS://IRC.test.:7000/%23Dev ", "irc://irc.test//dev?secret",
			"irc://irc.test/#dev?key=secret", "irc://ada:p@ss%@irc.test/dev,needkey",
		},
		"irc.test:6697/##chat": {"irc://irc.test/##chat", "irc://irc.test/%23%23chat"},
		"irc.test:6697/&local": {"irc://irc.test/&local"},
		"[::1]:6667/#dev":      {"irc://[::1]/dev"},
		"[::1]:6697/#dev":      {"ircs://[::1]/dev", "irc://[::1]:6697/dev"},
		"#dev":                 {"irc://chat.freenode.net/dev", "#dev"},
		"#ops":                 {"irc://other.test/ops"},
		"team@rooms.test":      {"irc://other.test/team@rooms.test"},
		"": {
			"irc://irc.test/ops", "irc://irc.test/dev,isnick", "irc://irc.test/", "irc:///dev", "irc://irc.test:x/dev",
			"irc://other.test/archive", "irc://other.test/irc.test:6697/#dev", "dev", "",
		},
	} {
		for _, url := range urls {
			if got := strings.Join(request{urls: []string{url}}.reaches(declared), " "); got != want {
				t.Errorf("%q reaches %q, want %q", url, got, want)
			}
		}
	}
}

func TestRequestsNeedNoLineFeed(t *testing.T) {
	var got []string
	stream := `{"to":"#a","privmsg":"}\"{\\"}{"to":["#a",1],"privmsg":"two"}` + "\r\n\n" + `{"to":"#a` + "\n" + ` {"to":"#a","privmsg":"three","more":{}}`
	for request, err := range requestsIn(iotest.OneByteReader(strings.NewReader(stream))) {
		if err != nil {
			request.text = "refused"
		}
		got = append(got, request.text)
	}
	if want := []string{`}"{\`, "two", "refused", "three"}; !slices.Equal(got, want) {
		t.Errorf("read %q, want %q", got, want)
	}
}

func FuzzRequests(f *testing.F) {
	f.Add(`{"to":["irc://a:b@irc.test:1/%23dev,isnick?key=c","#ops"],"privmsg":"\u000304a\n\u001b[1mb\u0004ff0000"}{"to":"//[::1]#dev","privmsg":""}`)
	f.Fuzz(func(t *testing.T, stream string) {
		for request, err := range requestsIn(strings.NewReader(stream)) {
			if err != nil {
				continue
			}
			notice, _ := colored.Notice("irker", request.text)
			if strings.ContainsFunc(notice.Formatted, func(character rune) bool {
				return character < ' ' && !strings.ContainsRune(colored.Codes+"\x04\n", character)
			}) || strings.Count(notice.Formatted, "\n") != max(len(notice.Lines())-1, 0) {
				t.Errorf("%q became %q and %q", request.text, notice.Message, notice.Formatted)
			}
			for _, url := range request.urls {
				target, err := parseTarget(url)
				if err != nil {
					continue
				}
				for _, name := range target.among(declared) {
					if !slices.ContainsFunc(declared, func(known plugins.Destination) bool {
						return name == known.Name || name == known.Address+"/"+known.Name
					}) {
						t.Errorf("%q reaches %q", url, name)
					}
				}
			}
		}
	})
}
