package mailinglist

import (
	"testing"
	"time"

	"github.com/fbihub/fbihub/plugins"
)

func TestMarksExpireByTheirLatestDateOrFromWhenTheyWereMet(t *testing.T) {
	const day = 24 * time.Hour
	watcher, start := &watcher{settings: settings{Remember: 10 * day}}, time.Now()
	marks := []plugins.Entry{
		{Key: "without a time", Value: []byte{1}},
		{Key: "written long ago", Value: watcher.mark(start.Add(day), start.AddDate(-5, 0, 0))},
		{Key: "dated ahead", Value: watcher.mark(start, start.Add(3*day))},
		{Key: "dated far ahead", Value: watcher.mark(start, start.AddDate(70, 0, 0))},
	}
	for _, step := range []struct{ days, gone, floor time.Duration }{{0, 0, 0}, {10, 0, 0}, {11, 1, 0}, {12, 2, 1}, {14, 3, 3}, {21, 4, 10}} {
		deletions := watcher.cursor.expire(marks, start.Add(step.days*day), 10*day)
		floor := time.Unix(watcher.cursor.Floor, 0).Sub(start)
		if len(deletions) != int(step.gone) || step.gone > 0 && (floor <= step.floor*day || floor > step.floor*day+time.Hour) {
			t.Errorf("after %d days, %v go and the floor is at %v", int(step.days), deletions, floor)
		}
	}
}
