package notice

import (
	"context"
	"testing"
	"time"

	"github.com/fbihub/fbihub/plugins"
)

// contestedShelf refuses every other write, as if another hub had come first.
type contestedShelf struct {
	entry  plugins.Entry
	writes int
}

func (shelf *contestedShelf) Get(context.Context, string) (plugins.Entry, error) {
	return shelf.entry, nil
}

func (shelf *contestedShelf) Publish(_ context.Context, message plugins.Message) (plugins.Receipt, error) {
	if shelf.writes++; shelf.writes%2 == 1 {
		return plugins.Receipt{}, &plugins.Error{Code: plugins.CodeConflict}
	}
	shelf.entry.Value = message.State[0].Value
	return plugins.Receipt{}, nil
}

func TestWhichReportsAreSaid(t *testing.T) {
	var memory alertMemory
	var shelf contestedShelf
	at := func(second int) time.Time { return time.Unix(1800000000+int64(second), 0) }
	for _, step := range []struct {
		what, sender, status string
		began, now           int
		said                 bool
	}{
		{"firing", "one", firing, 0, 10, true},
		{"a retry", "one", firing, 0, 11, false},
		{"a twin", "two", firing, 0, 12, false},
		{"a twin that saw it begin later", "two", firing, 7, 13, false},
		{"resolved", "one", resolved, 0, 20, true},
		{"a late twin", "two", firing, 0, 21, false},
		{"firing again", "one", firing, 30, 40, true},
		{"and again, with send_resolved off", "one", firing, 50, 60, true},
		{"a reminder", "one", firing, 50, 3600, true},
		{"its twin", "two", firing, 50, 3615, false},
	} {
		group := alertGroup{Status: step.status, ExternalURL: step.sender, Alerts: []alert{{StartsAt: at(step.began).Format(time.RFC3339)}}}
		receipt, err := memory.publish(t.Context(), &shelf, plugins.Message{}, group.report(at(step.now)))
		if err != nil || receipt.Duplicate == step.said {
			t.Errorf("%s: got %+v, %v", step.what, receipt, err)
		}
	}
}
