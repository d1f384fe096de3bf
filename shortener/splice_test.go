package shortener

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"
)

// expand writes out the URLs A and B, and their links @a and @b.
var expand = strings.NewReplacer(
	"A", `"http://a.test"`, "@a", `"/s/`+hashURL("http://a.test")[:shortestCode]+`"`,
	"B", `"https://b.test"`, "@b", `"/s/`+hashURL("https://b.test")[:shortestCode]+`"`,
).Replace

var splices = map[string]string{
	`{"url":A}`: `{"url":A,"shorturl":@a}`,
	`[{"x":[[{"url":A}]],"url":B},{"url":{"url":A}}]`:               `[{"x":[[{"url":A,"shorturl":@a}]],"url":B,"shorturl":@b},{"url":{"url":A,"shorturl":@a}}]`,
	` { "z" : 1.50e+400 , "url" : A , "z":"\u003c\ud800" } `:        ` { "z" : 1.50e+400 , "url" : A,"shorturl":@a , "z":"\u003c\ud800" } `,
	`{"\u0075rl":"http:\/\/a.test"}`:                                `{"\u0075rl":"http:\/\/a.test","shorturl":@a}`,
	`{"url":A,"url":B}`:                                             `{"url":A,"url":B,"shorturl":@b}`,
	`{"shorturl" : "own" ,"url":A}`:                                 `{"shorturl" : @a ,"url":A}`,
	`{"url":A,"short\u0075rl":null}`:                                `{"url":A,"short\u0075rl":@a}`,
	`{"shorturl":1 , "shorturl":2,"url":A,"shorturl":{"url":B}}`:    `{"shorturl":@a,"url":A}`,
	`{"url":A,"shorturl":{"url":B},"inner":{"shorturl":"is kept"}}`: `{"url":A,"shorturl":@a,"inner":{"shorturl":"is kept"}}`,
}

func TestSplice(t *testing.T) {
	for data, want := range splices {
		if got := newFixture().publish(t, expand(data)); got != expand(want) {
			t.Errorf("%s\ngot  %s\nwant %s", data, got, expand(want))
		}
	}
}

func TestLeftAlone(t *testing.T) {
	payloads := []string{`null`, `[]`, `{}`, expand(`["url",A]`), expand(`{"Url":A,"html_url":A}`), expand(`{"url":A,"url":null}`)}
	for _, value := range []string{
		`null`, `7`, expand(`[A]`), `""`, `"/relative"`, `"ftp://a.test"`, `"javascript:alert(1)"`, `"http:a.test"`, `"http://:80"`,
		`"http://[a.test"`, `" http://a.test"`, `"http://a.test/#\r\nx"`, `"http://a.test/\u0085"`, `"http://a.test/\ud800"`,
		`"http://a.test/` + strings.Repeat("x", maxURLBytes) + `"`,
	} {
		payloads = append(payloads, `{"url":`+value+`}`)
	}
	for _, data := range payloads {
		fixture := newFixture()
		if got := fixture.publish(t, data); got != data || fixture.reads > 0 {
			t.Errorf("%.80s became %.80s", data, got)
		}
	}
}

func TestMalformedPayload(t *testing.T) {
	for _, data := range []string{``, `{`, `[`, `{"url":`, `{"url":"http://a.test"`, `[1,]`, strings.Repeat("[", 20000)} {
		if _, err := findEdits([]byte(data)); err == nil {
			t.Errorf("%.20s was taken", data)
		}
	}
}

func manyURLs(count int) string {
	elements := make([]string, count)
	for index := range elements {
		elements[index] = fmt.Sprintf(`{"message":"Change something","url":"https://example.org/commit/%040d"}`, index)
	}
	return "[" + strings.Join(elements, ",") + "]"
}

func TestLinksAreBounded(t *testing.T) {
	fixture := newFixture()
	links := strings.Count(fixture.publish(t, manyURLs(maxLinks+1)), "shorturl")
	if links != maxLinks || len(fixture.stored) != maxLinks || fixture.reads != 1 {
		t.Errorf("%d links, %d stored, %d reads", links, len(fixture.stored), fixture.reads)
	}
}

// FuzzSplice compares the splice with the same change made to a decoded tree.
func FuzzSplice(f *testing.F) {
	for data := range splices {
		f.Add(expand(data))
	}
	f.Fuzz(func(t *testing.T, data string) {
		var want, got any
		// The standard decoder hides bad text in a URL behind U+FFFD.
		if json.Unmarshal([]byte(data), &want) != nil || strings.ContainsRune(fmt.Sprint(want), '\uFFFD') {
			return
		}
		addLinks(want)
		result := newFixture().publish(t, data)
		if err := json.Unmarshal([]byte(result), &got); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s became %s", data, result)
		}
	})
}

func addLinks(value any) {
	switch value := value.(type) {
	case []any:
		for _, element := range value {
			addLinks(element)
		}
	case map[string]any:
		for _, member := range value {
			addLinks(member)
		}
		if url, _ := value["url"].(string); canShorten(url) {
			value["shorturl"] = "/s/" + hashURL(url)[:shortestCode]
		}
	}
}

func BenchmarkLargestPush(b *testing.B) {
	fixture, data := newFixture(), []byte(manyURLs(2048))
	for b.Loop() {
		if _, err := fixture.shorten(b.Context(), fixture, data); err != nil {
			b.Fatal(err)
		}
	}
}
