package payload_test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/plugins/payload"
)

const wholeCommit = `{"owner":"acme","project":"widget","branch":"main","author":{"name":"Ada","email":null},
	"commit":"0123456789abcdef0123456789abcdef01234567","message":"Fix it\r\n\r\nAt length.",
	"url":"https://git.test/long","shorturl":"https://hub.test/s/a"}`

func TestLines(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		channel, data string
		want          []string
	}{
		"whole":            {"#Commits", "[" + wholeCommit + "]", []string{"[acme/widget] main 0123456 Ada: Fix it https://hub.test/s/a"}},
		"no short link":    {"#commits", `[{"project":"p","commit":"1","url":"https://git.test/1"}]`, []string{"[p] 1 https://git.test/1"}},
		"nulls and number": {"#commits", `[{"project":"p","branch":null,"author":null,"commit":42,"message":"\nm","url":null}]`, []string{"[p] 42: m"}},
		"bad elements":     {"#commits", `[7,null,{},{"commit":"1","author":3},{"commit":"2"}]`, []string{"[?] 2"}},
		"not an array":     {"#commits", wholeCommit, nil},
		"not JSON":         {"#commits", "[", nil},
		"other channel":    {"#lobby", "[" + wholeCommit + "]", nil},
	} {
		var got []string
		lines := payload.Lines(test.channel, []byte(test.data))
		for _, line := range lines {
			got = append(got, line.String())
		}
		if !slices.Equal(got, test.want) || (lines == nil) != (test.want == nil) {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

func TestSpansHaveRoles(t *testing.T) {
	t.Parallel()
	line := payload.Lines(payload.Commits, []byte("["+wholeCommit+"]"))[0]
	for role, text := range map[payload.Role]string{
		payload.RoleProject: "acme/widget", payload.RoleBranch: "main", payload.RoleHash: "0123456",
		payload.RoleAuthor: "Ada", payload.RoleText: "Fix it", payload.RoleLink: "https://hub.test/s/a",
	} {
		if !slices.Contains(line, payload.Span{Role: role, Text: text}) {
			t.Errorf("%v lacks %q in role %d", []payload.Span(line), text, role)
		}
	}
}

func TestEveryFieldIsCleaned(t *testing.T) {
	t.Parallel()
	dirty := "\x01a\r\x00b\x0304,12\x02\x04ff00aa\x1b\u009b\u202e\u2066c\u2028é"
	data, err := json.Marshal([]payload.Commit{{
		Owner: dirty, Project: dirty, Branch: &dirty, Author: payload.Author{Name: dirty},
		Commit: payload.Revision(dirty), Message: dirty, URL: &dirty,
	}})
	if err != nil {
		t.Fatal(err)
	}
	got := ""
	for _, span := range payload.Lines(payload.Commits, data)[0] {
		got += span.Text
	}
	if want := strings.ReplaceAll("[X/X] X X X: X X", "X", "a bc é"); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if got := (payload.Line{{Text: dirty + "\n"}}).String(); got != "a bc é " {
		t.Errorf("a caller's own line gave %q", got)
	}
}
