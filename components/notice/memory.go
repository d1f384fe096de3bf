package notice

import (
	"context"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"slices"
	"sync"
	"time"

	"github.com/fbihub/fbihub/plugins"
)

const (
	// repeatWindow outlasts Alertmanager's default group_interval, which bounds its
	// retries and a twin's lag. The same report after that is a reminder, and is said.
	repeatWindow = 8 * time.Minute
	// startSkew is how far apart two Prometheus servers may see one alert begin.
	startSkew = 2 * time.Minute

	// shelfKey is part of the stored format, whose version it holds. Its value is a JSON list of reports, oldest
	// first. Groups share a fixed number of shelves, so those that have ended leave no keys behind.
	shelfKey     = "alerts/1/%d"
	shelves      = 64
	shelfLength  = 128
	maxConflicts = 16
)

// report is what is remembered of a notice about a group of alerts.
type report struct {
	Group   string    `json:"group"`
	State   string    `json:"state"`   // which alerts fire, and which have ended
	Episode string    `json:"episode"` // the state, and when each alert began
	Began   time.Time `json:"began"`   // the latest of those times
	Sender  string    `json:"sender"`
	Time    time.Time `json:"time"`
}

// report leaves out annotations, which hold readings that change from one try to the next.
func (group *alertGroup) report(now time.Time) report {
	fresh := report{Group: digest(group.GroupKey, fmt.Sprintf("%q", group.GroupLabels)), Sender: digest(group.ExternalURL), Time: now}
	states := []string{fmt.Sprint(group.Status, group.TruncatedAlerts)}
	var starts []string
	for _, alert := range group.Alerts {
		began, _ := time.Parse(time.RFC3339, alert.StartsAt)
		if began.After(fresh.Began) && began.UTC().Year() <= 9999 {
			fresh.Began = began.UTC()
		}
		state := digest(alert.Status, alert.Fingerprint, fmt.Sprintf("%q", alert.Labels))
		states, starts = append(states, state), append(starts, state+began.UTC().String())
	}
	slices.Sort(states)
	slices.Sort(starts)
	fresh.State = digest(states...)
	fresh.Episode = digest(append(starts, fresh.State)...)
	return fresh
}

// repeats reports whether this is a retry of an earlier report, or another sender's view of the group's latest.
func (fresh report) repeats(earlier []report) bool {
	var latest report
	for _, report := range earlier {
		if report.Group == fresh.Group {
			if latest = report; report.Episode == fresh.Episode {
				return true
			}
		}
	}
	return latest.State == fresh.State && latest.Sender != fresh.Sender && latest.Began.Sub(fresh.Began).Abs() <= startSkew
}

type store interface {
	Get(ctx context.Context, key string) (plugins.Entry, error)
	Publish(ctx context.Context, message plugins.Message) (plugins.Receipt, error)
}

// alertMemory keeps the recent reports in the hub's store, where they survive a restart and the hubs of a cluster share them.
type alertMemory struct{ turns [shelves]sync.Mutex }

// publish commits the message together with its report, unless that is a repeat.
func (memory *alertMemory) publish(ctx context.Context, store store, message plugins.Message, fresh report) (plugins.Receipt, error) {
	shelf := crc32.ChecksumIEEE([]byte(fresh.Group)) % shelves
	key := fmt.Sprintf(shelfKey, shelf)
	memory.turns[shelf].Lock()
	defer memory.turns[shelf].Unlock()
	for conflicts := 0; ; conflicts++ {
		entry, err := store.Get(ctx, key)
		if err != nil {
			return plugins.Receipt{}, err
		}
		var reports []report
		_ = json.Unmarshal(entry.Value, &reports) // an alert said twice is better than none
		reports = slices.DeleteFunc(reports, func(old report) bool { return fresh.Time.Sub(old.Time).Abs() > repeatWindow })
		if fresh.repeats(reports) {
			return plugins.Receipt{Duplicate: true}, nil
		}
		value, err := json.Marshal(append(reports[max(0, len(reports)+1-shelfLength):], fresh))
		if err != nil {
			return plugins.Receipt{}, err
		}
		message.State = []plugins.Change{{Key: key, Value: value, IfVersion: &entry.Version}}
		receipt, err := store.Publish(ctx, message)
		if !plugins.HasCode(err, plugins.CodeConflict) || conflicts == maxConflicts {
			return receipt, err
		}
	}
}
