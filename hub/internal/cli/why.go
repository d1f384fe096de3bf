package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/fbihub/fbihub/hub/internal/why"
)

const (
	rowsShown = 20
	whatToTry = "Try a hash's first 7 characters, '#7' in quotes, a delivery's id, or fewer words.\n" +
		"A push that was refused or never came has no commits on record: look for it with `fbihub why` alone."
)

var resultStyles = map[string]style{why.Published: green, why.Refused: red, why.Failed: red, why.Missed: red, why.Ignored: yellow}

func (program *program) whyCommand() *cobra.Command {
	var (
		asJSON bool
		only   string
	)
	command := &cobra.Command{
		Use: "why [TEXT]", Short: "Tell what became of a push, or list the latest deliveries",
		Long: `Tell what became of a push or any other event: when it came, what was answered,
where it is kept, and for each destination whether it was said, or why not.

TEXT is a commit's hash or its start, a pull request as '#7', a delivery's id, or
words of a message. Without TEXT, list the latest deliveries, with those that were
refused, ignored or missed. The exit code is 1 if nothing matches.`,
		Example: `  fbihub why
  fbihub why 3f2a9c1
  fbihub why '#7' --in '#dev'
  fbihub why --json fix the parser | jq '.stories[0].destinations'`,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: action(func(ctx context.Context, arguments []string) error {
			hub, err := program.control()
			if err != nil {
				return err
			}
			text := strings.TrimSpace(strings.Join(arguments, " "))
			explanation, err := hub.Why(ctx, text)
			if err != nil {
				return err
			}
			if text == "" {
				return report(asJSON, explanation, describeDeliveries(explanation.Deliveries))
			}
			if explanation.Stories, err = keepDestination(explanation.Stories, only); err != nil {
				return err
			}
			if err := report(asJSON, explanation, describeStories(explanation.Stories)); err != nil || len(explanation.Stories) > 0 {
				return err
			}
			return fmt.Errorf("nothing on record matches %.80q\n%s", text, whatToTry)
		}),
	}
	command.Flags().StringVar(&only, "in", "", "tell only of the destination, or the output, of this `NAME`")
	addJSONFlag(command, &asJSON)
	return command
}

// keepDestination leaves all if the name is empty. It drops a story that only others follow, lest it read as one that none does.
func keepDestination(stories []why.Story, name string) ([]why.Story, error) {
	kept, isFollowed := []why.Story{}, false
	for _, story := range stories {
		before := len(story.Fates)
		story.Fates = slices.DeleteFunc(story.Fates, func(fate why.Fate) bool {
			return name != "" && !strings.EqualFold(fate.Name, name) && !strings.EqualFold(fate.Plugin, name)
		})
		if isFollowed = isFollowed || len(story.Fates) > 0; before == 0 || len(story.Fates) > 0 {
			kept = append(kept, story)
		}
	}
	if len(kept) < len(stories) && !isFollowed {
		return nil, fmt.Errorf("no destination or output named %q follows what matches; leave out --in to see those that do", name)
	}
	return kept, nil
}

// row is the newest of some deliveries that are alike.
type row struct {
	why.Delivery
	earlier int
}

// rowsOf gives all that anybody can send one row for each cause, so that a flood hides nothing.
func rowsOf(deliveries []why.Delivery) (rows []row) {
	indexes := map[[3]string]int{}
	for _, delivery := range deliveries {
		if delivery.Result == why.Refused || delivery.Result == why.Failed || delivery.Result == why.Accepted {
			kind := [3]string{delivery.Plugin, delivery.Result, delivery.Cause}
			if index, found := indexes[kind]; found {
				rows[index].earlier++
				continue
			}
			indexes[kind] = len(rows)
		}
		rows = append(rows, row{Delivery: delivery})
	}
	return rows
}

func describeDeliveries(deliveries []why.Delivery) string {
	if len(deliveries) == 0 {
		return "No delivery is on record. `fbihub hook show` tells where a forge should send them.\n"
	}
	var text strings.Builder
	table, rows := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0), rowsOf(deliveries)
	_, _ = fmt.Fprintln(table, "TIME\tPLUGIN\tDELIVERY\t"+paint(normal, "RESULT")+"\tANSWER")
	for _, row := range rows[:min(len(rows), rowsShown)] {
		answer := answerOf(row.Delivery)
		if row.earlier > 0 {
			answer += paint(faint, fmt.Sprintf(" (and %d before it)", row.earlier))
		}
		_, _ = fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", moment(row.Time), cmp.Or(takerOf(row.Delivery), "-"), cmp.Or(shortID(row.ID), "-"),
			paint(cmp.Or(resultStyles[row.Result], normal), plain(row.Result)), answer)
	}
	_ = table.Flush()
	if len(rows) > rowsShown {
		fmt.Fprintf(&text, "%d older ones are on record; --json lists all.\n", len(rows)-rowsShown)
	}
	return text.String() + paint(faint, "\n`fbihub why DELIVERY` tells the whole story of one.") + "\n"
}

// shortID is enough to ask by.
func shortID(id string) string { return fmt.Sprintf("%.13s", plain(id)) }

func takerOf(delivery why.Delivery) string {
	if delivery.Hub == "" || delivery.Plugin == "" {
		return plain(delivery.Plugin)
	}
	return plain(delivery.Plugin + "@" + delivery.Hub)
}

func answerOf(delivery why.Delivery) string {
	if delivery.Status == 0 {
		return plain(delivery.Cause)
	}
	return strings.TrimSpace(fmt.Sprint(delivery.Status, " ", plain(delivery.Cause)))
}

// moment is in local time.
func moment(when time.Time) string { return when.Local().Format("Jan _2 15:04:05") }
