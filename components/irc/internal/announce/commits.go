package announce

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/fbihub/fbihub/plugins/payload"
)

// commitLines renders the newest commits of a push that pass the filter, and a
// count of the others. An error tells of what was skipped; the lines still hold.
func (destination Destination) commitLines(data []byte) ([]payload.Line, error) {
	var elements []json.RawMessage
	if json.Unmarshal(data, &elements) != nil {
		return nil, errors.New("the payload is not an array")
	}
	var lines []payload.Line
	var skipped error
	earlier := 0
	for index, element := range elements {
		var commit payload.Commit
		if err := json.Unmarshal(element, &commit); err != nil {
			skipped = fmt.Errorf("element %d: %w", index, err)
			continue
		}
		if !destination.Filter.passes(commit) {
			continue
		}
		rendered := payload.Lines(payload.Commits, fmt.Appendf(nil, "[%s]", element))
		if rendered == nil {
			skipped = fmt.Errorf("element %d has neither a commit nor a message", index)
			continue
		}
		if lines = append(lines, rendered...); len(lines) > destination.MaxCommits {
			lines = lines[1:]
			earlier++
		}
	}
	switch {
	case earlier == 1:
		lines = append(lines, payload.Line{{Text: "(and 1 earlier commit)"}})
	case earlier > 1:
		lines = append(lines, payload.Line{{Text: fmt.Sprintf("(and %d earlier commits)", earlier)}})
	}
	return lines, skipped
}
