package announce

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/fbihub/fbihub/plugins/payload"
)

func onMain(hash, subject string) string {
	return fmt.Sprintf(`{"project":"p","branch":"main","commit":%q,"message":%q,"author":{"name":"Ada"},"earlier":["topic"]}`, hash, subject)
}

// reports are what a forge may send of a merge, by a letter each.
var reports = map[rune]string{
	'P': `{"project":"p","kind":"pull_request","action":"merged","ref":"main","from":"topic","number":7,"commit":"m"}`,
	'D': `{"project":"p","kind":"branch","action":"deleted","ref":"topic"}`,
	'U': `{"project":"p","kind":"branch","action":"updated","ref":"main","commit":"m","commits":2,"arrived":[` + onMain("a", "Oil") + "," + onMain("b", "Tighten") + `]}`,
	'M': "[" + onMain("m", "Merge pull request #7 from acme/topic") + "]",
	'T': "[" + onMain("m", "Hinges (#7)") + "]",
	'R': "[" + onMain("l", "Oil") + "," + onMain("m", "Tighten") + "]",
	'C': "[" + onMain("c", "Other") + "]",
}

// hear publishes reports 100 ms apart, a space being a pause of 5 s.
func hear(t *testing.T, filter filter, order string) (lines []string) {
	synctest.Test(t, func(t *testing.T) {
		world, style := &world{}, defaultStyle()
		style.Colors = false
		world.run(t, &feed{filter: &filter, style: &style}, partial{}, func() {
			for _, letter := range order {
				switch report := reports[letter]; {
				case letter == ' ':
					time.Sleep(5 * time.Second)
				case report[0] == '[':
					world.publish(payload.Commits, report, 0)
				default:
					world.publish(payload.Forge, report, 0)
				}
				time.Sleep(100 * time.Millisecond)
			}
		})
		lines = world.lines
	})
	return lines
}

func TestAMergeTakesTwoLinesInAnyOrder(t *testing.T) {
	t.Parallel()
	const merged, both = "[p] merged pull request #7", "[p] main a Ada: Oil | b Ada: Tighten"
	for push, want := range map[string][2][]string{ // for all branches, and for main
		"MU": {{merged}, {merged, both}},
		"TU": {{merged}, {merged, both}},
		"U":  {{merged}, {merged, both}},
		"T":  {{merged, "[p] main m Ada: Hinges (#7)"}, {merged, "[p] main m Ada: Hinges (#7)"}},
		"R":  {{merged, "[p] main l Ada: Oil | m Ada: Tighten"}, {merged, "[p] main l Ada: Oil | m Ada: Tighten"}},
	} {
		for _, order := range []string{"*PD", "*DP", "P*D", "PD*", "DP*", "D*P", "P * D"} {
			order = strings.Replace(order, "*", push, 1)
			for index, filter := range []filter{{}, {Branches: patterns{"main"}}} {
				var got []string
				for _, line := range hear(t, filter, order) {
					got = append(got, line[strings.Index(line, "["):])
				}
				if !slices.Equal(got, want[index]) {
					t.Errorf("%s for %v: got %q, want %q", order, filter.Branches, got, want[index])
				}
			}
		}
	}
}

func TestWhatIsHeldAndForHowLong(t *testing.T) {
	t.Parallel()
	const merge = "[p] main m Ada: Merge pull request #7 from acme/topic"
	main := patterns{"main"}
	for _, test := range []struct {
		filter filter
		order  string
		want   []string
	}{
		{filter{}, "C", []string{"0 [p] main c Ada: Other"}},
		{filter{}, "PC", []string{"0 [p] merged pull request #7", "100 [p] main c Ada: Other"}},
		{filter{}, "D", []string{"1750 [p] deleted branch topic"}},
		{filter{}, "PD D", []string{"0 [p] merged pull request #7", "7050 [p] deleted branch topic"}},
		{filter{}, "DP D", []string{"100 [p] merged pull request #7", "7050 [p] deleted branch topic"}},
		{filter{}, "U", []string{"1750 [p] updated branch main with 2 commits"}},
		{filter{}, "MU PD", []string{"1750 " + merge, "5300 [p] merged pull request #7"}},
		{filter{Paths: patterns{"*"}, Authors: patterns{"!Ada"}}, "U", nil},
		{filter{Branches: patterns{"main", "top*"}}, "U", []string{"1750 [p] updated branch main with 2 commits"}},
		{filter{Branches: main}, "U", []string{"1750 [p] main a Ada: Oil", "1750 [p] main b Ada: Tighten"}},
		{filter{Branches: main, Events: patterns{"commit"}}, "MUPD", []string{"1750 [p] main a Ada: Oil", "1750 [p] main b Ada: Tighten", "1750 " + merge}},
		{filter{Events: patterns{"branch"}}, "PD", []string{"1850 [p] deleted branch topic"}},
	} {
		if got := hear(t, test.filter, test.order); !slices.Equal(got, test.want) {
			t.Errorf("%s for %+v: got %q, want %q", test.order, test.filter, got, test.want)
		}
	}
}
