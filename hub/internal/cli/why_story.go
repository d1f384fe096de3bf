package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/hub/internal/why"
)

const (
	storiesTold = 3
	// For each story, so many groups of one verdict are shown, and for each group so many names.
	groupsShown, namesShown = 4, 3
)

// verdicts are in the order in which they are told.
var verdicts = []string{"said", "summed_up", "waiting", "skipped", "muted", "shut_out", "unknown"}

var verdictStyles = map[string]style{"said": green, "summed_up": green, "waiting": yellow, "skipped": red, "muted": cyan, "shut_out": cyan}

func describeStories(stories []why.Story) string {
	var parts []string
	for _, story := range stories[:min(len(stories), storiesTold)] {
		parts = append(parts, describeStory(story))
	}
	if len(stories) > storiesTold {
		rest := "Older matches, which a hash or more words will pick out:\n"
		for _, story := range stories[storiesTold:] {
			if story.Event != nil {
				rest += fmt.Sprintf("  %s  %.100s\n", moment(story.Event.Time), plain(story.Event.Summary))
			} else {
				rest += fmt.Sprintf("  %s  %s: %.100s\n", moment(story.Delivery.Time), titleOf(*story.Delivery), answerOf(*story.Delivery))
			}
		}
		if len(stories) == why.MostStories {
			rest += "  and perhaps more\n"
		}
		parts = append(parts, rest)
	}
	return strings.Join(parts, "\n")
}

func titleOf(delivery why.Delivery) string {
	return cmp.Or(map[string]string{
		why.Repeated: "A repeated delivery", why.Ignored: "An ignored delivery", why.Refused: "A refused request",
		why.Missed: "A missed delivery", why.Failed: "A failed delivery",
	}[delivery.Result], "A delivery")
}

func describeStory(story why.Story) string {
	var text strings.Builder
	line := func(style style, label, rest string) {
		fmt.Fprintf(&text, "  %s %s\n", paint(style, fmt.Sprintf("%-9s", label)), rest)
	}
	event, delivery := story.Event, story.Delivery
	if event != nil {
		text.WriteString(paint(bold, plain(event.Summary)) + "\n")
	} else {
		text.WriteString(paint(bold, titleOf(*delivery)) + "\n")
	}
	if delivery == nil {
		line(faint, "came", fmt.Sprintf("%s (%s) from %s", moment(event.Time), ago(event.Time), plain(event.Origin)))
	} else {
		came := fmt.Sprintf("%s (%s)", moment(delivery.Time), ago(delivery.Time))
		if delivery.Plugin != "" {
			came += " through " + takerOf(*delivery)
		}
		if delivery.ID != "" {
			came += ", as delivery " + plain(delivery.ID)
		}
		line(faint, map[bool]string{false: "came", true: "noticed"}[delivery.Result == why.Missed], came)
		line(faint, map[bool]string{false: "answered", true: "outcome"}[delivery.Status == 0], answerOf(*delivery))
	}
	if event == nil {
		if len(delivery.Events) > 0 {
			line(faint, "kept", "no longer")
		}
		return text.String()
	}
	line(faint, "kept", fmt.Sprintf("on %s as seq %d", plain(event.Channel), event.Seq))
	if len(story.Fates) == 0 {
		line(yellow, "not said", "no destination follows "+plain(event.Channel))
	}
	for _, groups := range groupFates(story.Fates) {
		verdict, others := groups[0][0].Verdict, 0
		label := strings.ReplaceAll(plain(verdict), "_", " ")
		for _, group := range groups[:min(len(groups), groupsShown)] {
			line(verdictStyles[verdict], label, namesOf(group)+timesOf(group))
			if cause := commonCause(group); cause != "" {
				line("", "", "  "+cause)
			}
		}
		for _, group := range groups[min(len(groups), groupsShown):] {
			others += len(group)
		}
		if others > 0 {
			line(verdictStyles[verdict], label, fmt.Sprintf("%d more, for other causes; --in NAME picks one", others))
		}
	}
	return text.String()
}

// groupFates sorts by verdict, and then by cause. Where that makes too many groups, it overlooks the patterns.
func groupFates(fates []why.Fate) (byVerdict [][][]why.Fate) {
	order := slices.Clone(verdicts)
	for _, fate := range fates {
		if !slices.Contains(order, fate.Verdict) {
			order = append(order, fate.Verdict)
		}
	}
	for _, verdict := range order {
		alike := slices.DeleteFunc(slices.Clone(fates), func(fate why.Fate) bool { return fate.Verdict != verdict })
		groups := groupBy(alike, causeOf)
		if len(groups) > groupsShown {
			groups = groupBy(alike, func(fate why.Fate) string { return fate.Key + "\n" + fate.Detail })
		}
		if len(groups) > 0 {
			byVerdict = append(byVerdict, groups)
		}
	}
	return byVerdict
}

// groupBy puts the largest group first.
func groupBy(fates []why.Fate, keyOf func(why.Fate) string) (groups [][]why.Fate) {
	indexes := map[string]int{}
	for _, fate := range fates {
		key := keyOf(fate)
		if _, found := indexes[key]; !found {
			indexes[key], groups = len(groups), append(groups, nil)
		}
		groups[indexes[key]] = append(groups[indexes[key]], fate)
	}
	slices.SortStableFunc(groups, func(a, b []why.Fate) int { return len(b) - len(a) })
	return groups
}

func commonCause(group []why.Fate) string {
	first := group[0]
	if slices.ContainsFunc(group, func(fate why.Fate) bool { return !slices.Equal(fate.Patterns, first.Patterns) }) {
		first.Key, first.Patterns = first.Key+", with various patterns (--in NAME shows one's)", nil
	}
	return causeOf(first)
}

func namesOf(group []why.Fate) string {
	var names []string
	for _, fate := range group[:min(len(group), namesShown)] {
		names = append(names, plain(fate.Name)+paint(faint, plain(" ("+strings.TrimSpace(fate.Plugin+" "+fate.Address)+")")))
	}
	if len(group) > namesShown {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(group)-namesShown)
	}
	return strings.Join(names, ", ")
}

func timesOf(group []why.Fate) string {
	byTime := func(a, b why.Fate) int { return a.Time.Compare(b.Time) }
	first, last := slices.MinFunc(group, byTime).Time, slices.MaxFunc(group, byTime).Time
	switch {
	case first.IsZero():
		return ""
	case moment(first) == moment(last):
		return ", at " + moment(first)
	}
	return ", from " + moment(first) + " to " + moment(last)
}

// causeOf spells a setting as the config does.
func causeOf(fate why.Fate) string {
	if fate.Key == "" {
		return plain(fate.Detail)
	}
	cause := "by " + fate.Key
	if len(fate.Patterns) > 0 {
		quoted := make([]string, len(fate.Patterns))
		for index, pattern := range fate.Patterns {
			quoted[index] = fmt.Sprintf("%q", pattern)
		}
		cause += " = [" + strings.Join(quoted, ", ") + "]"
	}
	return plain(strings.TrimSuffix(cause+": "+fate.Detail, ": "))
}

func ago(when time.Time) string {
	switch age := time.Since(when); {
	case age < time.Minute:
		return "just now"
	case age < 2*time.Hour:
		return fmt.Sprintf("%d min ago", int(age.Minutes()))
	case age < 48*time.Hour:
		return fmt.Sprintf("%d hours ago", int(age.Hours()))
	default:
		return fmt.Sprintf("%d days ago", int(age.Hours()/24))
	}
}
