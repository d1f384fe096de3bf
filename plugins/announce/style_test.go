package announce

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/plugins/payload"
)

func styleWith(t *testing.T, source string) *style {
	t.Helper()
	var template layout
	if err := template.UnmarshalText([]byte(source)); err != nil {
		t.Fatal(err)
	}
	style := defaultStyle()
	style.Templates = map[string]layout{kindCommit: template}
	return &style
}

func only(t *testing.T, source, data string) *item {
	t.Helper()
	items, err := itemsOf(source, []byte(data))
	if err != nil || len(items) != 1 {
		t.Fatalf("got %v and %v", items, err)
	}
	return items[0]
}

func TestATemplateKeepsItsLinkAndOneLine(t *testing.T) {
	t.Parallel()
	commit := only(t, payload.Commits, fmt.Sprintf(`[{"author":{"name":"A\u0001\r"},"message":%q,"url":%q}]`, strings.Repeat("語", 400), link))
	got := styleWith(t, "{{bold .Author}}\n{{.Subject}} <{{.Link}}>").line(commit).draw(within(100))
	if len(got) > 100 || !strings.HasPrefix(got, "\x02A\x02 語") || !strings.HasSuffix(got, "語… <"+link+">") {
		t.Errorf("got %q", got)
	}
}

func TestBadTemplatesAreRefused(t *testing.T) {
	t.Parallel()
	for source, want := range map[string]string{
		`{{.Subject`: "unclosed",
		`{{if eq .Kind "a.b"}}{{.Subjet}}{{end}}`:        "no field .Subjet",
		`{{if not .Kind}}{{color "mauve" .Kind}}{{end}}`: `"mauve" is not one of`,
		`{{shout .Kind}}`:      "not defined",
		`{{eq .Number "one"}}`: "incompatible",
	} {
		if err := new(layout).UnmarshalText([]byte(source)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", source, err)
		}
	}
}

func TestFilters(t *testing.T) {
	t.Parallel()
	items := map[string]*item{
		"commit": only(t, payload.Commits, `[{"owner":"Acme","project":"widget","branch":"main","commit":1,"author":{"name":"Ada","email":"ada@x"},"paths":["docs/a","src/b"]}]`),
		"blind":  only(t, payload.Commits, `[{"owner":"other","project":"gadget","branch":"dev","commit":1,"author":{"name":"depbot"}}]`),
		"post":   only(t, payload.MailingList, `[{"project":"widget","author":"Bob"}]`),
		"tag":    only(t, payload.Forge, `{"owner":"acme","project":"widget","kind":"tag","action":"created","ref":"v1"}`),
	}
	for _, test := range []struct {
		filter filter
		want   string
	}{
		{filter{}, "commit blind post tag"},
		{filter{Projects: patterns{"acme/widget"}}, "commit post tag"},
		{filter{Projects: patterns{"!acme/*"}}, "blind post"},
		{filter{Projects: patterns{"gadget"}}, "blind"},
		{filter{Branches: patterns{"main"}}, "commit post tag"},
		{filter{Paths: patterns{"test/*"}}, "blind post tag"},
		{filter{Paths: patterns{"!docs/*"}}, "commit blind post tag"},
		{filter{Paths: patterns{"!docs/*", "!src/*"}}, "blind post tag"},
		{filter{Events: patterns{"post", "tag.created"}}, "post tag"},
		{filter{Events: patterns{"tag.deleted"}}, ""},
		{filter{Authors: patterns{"!*bot"}}, "commit post tag"},
		{filter{Authors: patterns{"ada@*"}}, "commit"},
	} {
		for name, item := range items {
			if got := test.filter.passes(item); got != strings.Contains(test.want, name) {
				t.Errorf("%+v passes %s: %v", test.filter, name, got)
			}
		}
	}
}
