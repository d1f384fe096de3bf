package notice

import (
	"cmp"
	"os"
	"strings"
	"testing"
	"time"
	"unicode/utf8"
)

const (
	asForm = "application/x-www-form-urlencoded"
	asJSON = "application/json"
)

func sample(name string) string {
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		panic(err)
	}
	return string(data)
}

// A want is "level message url", or "!" and a part of the error.
var bodies = []struct{ contentType, body, want string }{
	{asForm, "a & b = c", "info a & b = c"},
	{asForm, "100% of C++; x=1", "info 100% of C++; x=1"},
	{asForm, "see https://a.test/?a=1&message=2", "info see https://a.test/?a=1&message=2"},
	{asForm, "[prod] {name} is up", "info [prod] {name} is up"},
	{asForm, "{name} is up", "info {name} is up"},
	{"", "\x1b[1;31mred\x1b[0m\r\nnext\r\n", "info red\nnext"},
	{"", sample("text.txt"), "info v2 is live on web-1 & web-2\nRéné took 1.5 s"},
	{"", "\xff\xfeh\x00\xe9\x00", "info hé"},
	{"text/plain; charset=iso-8859-1", "h\xe9", "info hé"},
	{"text/plain", "message=a+b", "info message=a+b"},
	{"text/plain", `{"state":1}`, `info {"state":1}`},
	{"text/plain;charset=UTF-8", `{"text":"fetched"}`, "info fetched"},
	{asForm, "level=Warning&message=a+%26+b&url=https%3A%2F%2Fa.test", "warning a & b https://a.test"},
	{asForm, "message=100% & more&level=ok", "ok 100% & more"},
	{asForm + "; charset=iso-8859-1", "message=h%E9", "info hé"},
	{"multipart/form-data; boundary=x", "--x\r\nContent-Disposition: form-data; name=message\r\n\r\nhi\r\n--x--\r\n", "info hi"},
	{asForm, "\uFEFF" + sample("own.json"), "ok v2 is live in Zürich https://example.org/v2"},
	{asForm, "payload=%7B%22text%22%3A%22a+b%22%7D", "info a b"},
	{asForm, `payload={"text":"<https://a.test/?a=1&b=2> a+b"}`, "info https://a.test/?a=1&b=2 a+b"},
	{asJSON, sample("slack.json"), "error Build #7 (https://ci.example.org/7?a=1&b=2) failed, @here\nwidget\nTests: 1200000 https://example.org/widget"},
	{asJSON, `{"text":"<@U1> <#C1|ops> <mailto:a@b.test|a@b.test> 1 < 2 <b> &amp;lt;"}`, "info @U1 #ops a@b.test 1 < 2 <b> &lt;"},
	{asJSON, `{"text":"same","attachments":[{"fallback":"same","color":" Good"}]}`, "ok same"},
	{asJSON, `{"text":"unsaid","blocks":[{"type":"header","text":{"type":"plain_text","text":"Head"}},{"type":"divider"},
		{"type":"section","fields":[{"type":"mrkdwn","text":"Env:\nprod"}]},
		{"type":"context","elements":[{"type":"image","alt_text":"icon"},{"type":"mrkdwn","text":"by Ada"}]},
		{"type":"rich_text","elements":[{"type":"rich_text_section","elements":[{"type":"text","text":"see "},{"type":"link","url":"https://a.test"}]}]}]}`,
		"info Head\nEnv: prod\nby Ada\nsee https://a.test"},
	{asJSON, sample("alerts.json"), "error FIRING (2, 1 resolved) DiskFull job=node: b is full https://example.org/b"},
	{asJSON, `{"status":"resolved","message":"Grafana's own","alerts":[{"labels":{"alertname":"Up"},"values":{"B":1}}]}`, "ok RESOLVED (1) Up"},
	{asForm, " \n", "!empty"},
	{asForm, "message=", "!empty"},
	{asForm, "\x01\x02", "!empty"},
	{asForm, "h\xe9", "!not UTF-8"},
	{"text/plain; charset=klingon", "a", "!unknown charset"},
	{asForm, `{"message":"a",}`, "!malformed JSON at byte 16"},
	{asJSON, `{"message":1}`, "!field message cannot be a JSON number"},
	{asJSON, `{"message":"a","level":"loud"}`, "!level must be"},
	{asJSON, `{"message":"a","url":"ftp://a.test"}`, "!url must be"},
	{asJSON, `{"state":1}`, "!needs a template"},
	{asJSON, `{"status":"firing","alerts":[]}`, "!alerts is empty"},
}

func expectReading(t *testing.T, reader reader, contentType, body, want string) {
	t.Helper()
	reading, err := reader.read(contentType, []byte(body))
	if cause, fails := strings.CutPrefix(want, "!"); fails || err != nil {
		if !fails || err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got the error %v, want %q", body, err, want)
		}
		return
	}
	notice := reading.notice
	if got := join(" ", cmp.Or(notice.Level, "info"), notice.Message, *cmp.Or(notice.URL, new(""))); got != want {
		t.Errorf("%q: got %q, want %q", body, got, want)
	}
}

func TestBodies(t *testing.T) {
	for _, test := range bodies {
		expectReading(t, reader{}, test.contentType, test.body, test.want)
	}
	expectReading(t, reader{onlyAlerts: true}, asForm, "text", "!not from Alertmanager")
}

func worded(t testing.TB) (reader reader) {
	if err := reader.wording.UnmarshalText([]byte("{{.service}} is {{.state}}{{if .why}}: {{.why}}{{end}}")); err != nil {
		t.Fatal(err)
	}
	return reader
}

func TestTemplate(t *testing.T) {
	for body, want := range map[string]string{
		`{"service":"db","state":12000000}`:            "info db is 12000000",
		`{"service":"db","state":null}`:                "info db is",
		`{"service":"db","state":"up","message":"no"}`: "info db is up",
		`{"service":"db","state":"<no value>"}`:        "info db is <no value>",
		`{"message":"ours"}`:                           "info ours",
		`{"service":"db"}`:                             `!no entry for key "state"`,
	} {
		expectReading(t, worded(t), asJSON, body, want)
	}
}

func FuzzBody(f *testing.F) {
	for _, test := range bodies {
		f.Add(test.contentType, []byte(test.body))
	}
	readers := []reader{{}, {onlyAlerts: true}, worded(f)}
	f.Fuzz(func(t *testing.T, contentType string, body []byte) {
		for _, reader := range readers {
			reading, err := reader.read(contentType, body)
			if err != nil {
				continue
			}
			notice := reading.notice
			if notice.Message == "" || !utf8.ValidString(notice.Message) || notice.Source+notice.Formatted+notice.ShortURL != "" {
				t.Fatalf("read %+v", notice)
			}
			if group := reading.alerts; group != nil && !group.report(time.Now()).repeats([]report{group.report(time.Now())}) {
				t.Fatal("a retry is not known as one")
			}
		}
	})
}

func FuzzSlackMarkup(f *testing.F) {
	f.Add("<https://a.test|a> <!date^1^{date}|today> <@U1> <#C1|> &amp; <")
	f.Fuzz(func(t *testing.T, text string) {
		if readable := readableMarkup(text); utf8.ValidString(text) && !utf8.ValidString(readable) {
			t.Fatalf("%q became %q", text, readable)
		}
		escaped := strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace(text)
		if readable := readableMarkup(escaped); readable != text {
			t.Fatalf("%q, escaped, became %q", text, readable)
		}
	})
}
