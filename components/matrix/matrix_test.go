package matrix

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/plugins/announce"
)

func TestTextStaysTextAndMentionsNobody(t *testing.T) {
	got := notice([]announce.Span{
		{Text: "<i>@ROOM\n@", Bold: true}, {Text: "room ", Color: "#009300"},
		{Text: `https://git.test/@room?a="b"`, Link: true}, {Text: " "}, {Text: "https://matrix.to/#/@ada:matrix.test", Link: true},
	})
	const link, pill = "https://git.test/%40room?a=&#34;b&#34;", " https://matrix.to/#/@ada:matrix.test"
	if want := "<i>@\u2060ROOM\n@\u2060room https://git.test/%40room?a=\"b\"" + pill; got.Body != want {
		t.Errorf("the body is %q, want %q", got.Body, want)
	}
	want := "<b>&lt;i&gt;@\u2060ROOM<br>@\u2060</b>" + `<span data-mx-color="#009300">room </span><a href="` + link + `">` + link + "</a>" + pill
	if got.HTML != want {
		t.Errorf("the HTML is %q, want %q", got.HTML, want)
	}
}

func TestFitsCountsEscapes(t *testing.T) {
	if !fits([]announce.Span{{Text: strings.Repeat("a", 8000)}}) || fits([]announce.Span{{Text: strings.Repeat("<", 8000)}}) {
		t.Error("8,000 letters should fit, and as many brackets not")
	}
}

func TestFormsOfAMention(t *testing.T) {
	for body, want := range map[string]bool{
		"The Bot: roll": true, "the bot, roll": true, "fbi: roll": true, "@fbi: roll": true,
		"@fbi:matrix.test roll": true, "@fbi:matrix.test: roll": true,
		"[Bot](https://matrix.to/#/@fbi:matrix.test) roll":      true,
		"[Bot](https://matrix.to/#/%40fbi%3Amatrix.test): roll": true,
		"[Bot](https://matrix.to/#/@ada:matrix.test): roll":     false,
		"@fbi:elsewhere.test: roll":                             false,
		"@fbi:matrix.test.evil roll":                            false,
		"fbi is down":                                           false,
		"ask fbi: roll":                                         false,
	} {
		if text, got := (content{Body: body}).addressed("@fbi:matrix.test", "The Bot"); got != want || got && text != "roll" {
			t.Errorf("%q gave %q, %t", body, text, got)
		}
	}
}

func TestTheHomeserverIsFoundFromTheUser(t *testing.T) {
	for _, test := range []struct{ document, want string }{
		{`{"m.homeserver":{"base_url":"https://client.matrix.test"}}`, "https://client.matrix.test"},
		{`{"m.homeserver":{"base_url":"http://client.matrix.test"}}`, "no https URL"},
		{"", "https://127.0.0.1:"},
	} {
		server := httptest.NewTLSServer(http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
			if test.document == "" || request.URL.Path != "/.well-known/matrix/client" {
				writer.WriteHeader(http.StatusNotFound)
			}
			_, _ = io.WriteString(writer, test.document)
		}))
		t.Cleanup(server.Close)
		service := newService(settings{User: "@fbi:" + server.Listener.Addr().String()}, "")
		service.http.Transport = server.Client().Transport
		got, err := service.homeserver(t.Context())
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, test.want) {
			t.Errorf("%s gave %q, want %q", test.document, got, test.want)
		}
	}
}
