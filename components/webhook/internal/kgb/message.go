package kgb

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/internal/colored"
)

// maxMessages bounds a list, since each message is a write to the disk.
const maxMessages = 1000

// readMessages makes a notice of each message, so that a list is heard as the same messages sent singly would be.
func readMessages(repository string, parameter json.RawMessage) (forge.Report, error) {
	messages := make([]string, 1)
	if json.Unmarshal(parameter, &messages[0]) != nil && json.Unmarshal(parameter, &messages) != nil {
		return forge.Report{}, errors.New("relay_message takes a string or a list of strings")
	}
	if len(messages) > maxMessages {
		return forge.Report{}, fmt.Errorf("relay_message takes at most %d messages, not %d", maxMessages, len(messages))
	}
	origin, report := originOf(repository, ""), forge.Report{Ignored: "blank message"}
	for _, message := range messages {
		if notice, said := colored.Notice("", message); said {
			// Without an owner it would pass the filter "other/*".
			notice.Owner, notice.Project = cmp.Or(origin.Owner, origin.Project), origin.Project
			report.Notices = append(report.Notices, notice)
		}
	}
	return report, nil
}
