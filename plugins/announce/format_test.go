package announce

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/fbihub/fbihub/plugins/payload"
)

const link = "https://hub.test/s/abc"

var codes = regexp.MustCompile(`\x03\d\d?(,\d\d?)?|[\x02\x0f]`)

func within(room int) fits { return func(line string) bool { return len(line) <= room } }

func commitLine(project, branch, author, subject, url string) payload.Line {
	return payload.Lines(payload.Commits, fmt.Appendf(nil,
		`[{"project":%q,"branch":%q,"commit":"0123456789abcdef","author":{"name":%q},"message":%q,"url":%q}]`,
		project, branch, author, subject, url))[0]
}

func TestColoursSwallowNoText(t *testing.T) {
	t.Parallel()
	line := commitLine("2048", ",5", "7of9", ",1 fix", link)
	got := format(line, within(400))
	if codes.ReplaceAllString(got, "") != line.String() || !strings.Contains(got, colour) {
		t.Errorf("%q became %q", line, got)
	}
}

func TestEveryRoomKeepsTheLinkAndWholeCharacters(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("é語😀", 70)
	for _, line := range []payload.Line{
		commitLine(long, "main", "Ada", "Fix", link),
		commitLine("widget", "main", "Ada", long, link),
		commitLine(long, long, long, long, link),
	} {
		for room := range 450 {
			got := format(line, within(room))
			if len(got) > room || !utf8.ValidString(got) || (room >= len("… "+link) && !strings.HasSuffix(got, " "+link)) {
				t.Fatalf("room %d: got %q", room, got)
			}
		}
	}
}

func TestTheLongestFieldGivesWay(t *testing.T) {
	t.Parallel()
	got := format(commitLine("widget", strings.Repeat("b", 900), "Ada", "Fix the hinge", link), within(300))
	if plain := codes.ReplaceAllString(got, ""); len(got) != 300 || !strings.HasSuffix(plain, "b… 0123456 Ada: Fix the hinge "+link) {
		t.Errorf("got %d bytes: %q", len(got), got)
	}
}

func TestALinkThatCannotFitIsLeftOut(t *testing.T) {
	t.Parallel()
	got := format(commitLine("widget", "main", "Ada", "Fix", link+strings.Repeat("x", 400)), within(400))
	if want := "[widget] main 0123456 Ada: Fix"; codes.ReplaceAllString(got, "") != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
