package announce

import (
	"context"
	"time"

	"github.com/fbihub/fbihub/plugins"
)

const (
	// leftoversKey holds, for each key of a destination that is gone, since when it is. Its JSON is a stored format.
	leftoversKey = "leftovers"
	// leftoversKept is the least time for which the hub keeps such a destination's cursors.
	leftoversKept = 30 * 24 * time.Hour
)

const leftoversFormat = 1

type leftoverKeys struct {
	Format int                  `json:"format"`
	Since  map[string]time.Time `json:"since"`
}

// clearLeftovers deletes the state that went with the cursors of destinations that are long gone.
// It runs at the start, since that is when a destination leaves the config.
func clearLeftovers(ctx context.Context, hub *plugins.Hub, bots []*bot) error {
	used := map[string]bool{}
	for _, bot := range bots {
		for _, destination := range bot.all() {
			for _, key := range destination.feed.keys() {
				used[key] = true
			}
		}
	}
	entry, err := hub.Get(ctx, leftoversKey)
	if err != nil {
		return err
	}
	var leftovers record[leftoverKeys]
	leftovers.read(entry)
	former, next := leftovers.value.Since, map[string]time.Time{}
	var changes []plugins.Change
	for _, prefix := range []string{"told/", "partial/", "fates/", "rules/"} {
		for after, more := "", true; more; {
			entries, err := hub.List(ctx, prefix, after)
			if err != nil {
				return err
			}
			more = len(entries) > 0
			for _, entry := range entries {
				after = entry.Key
				switch since, known := former[entry.Key]; {
				case used[entry.Key]:
				case !known:
					next[entry.Key] = time.Now().Truncate(time.Second)
				case time.Since(since) < leftoversKept:
					next[entry.Key] = since
				default:
					changes = append(changes, plugins.Change{Key: entry.Key, Delete: true})
				}
			}
		}
	}
	if leftovers.value = (leftoverKeys{leftoversFormat, next}); len(next) == 0 {
		leftovers.value = leftoverKeys{}
	}
	if changes = append(changes, leftovers.changes()...); len(changes) == 0 {
		return nil
	}
	return hub.Set(ctx, changes...)
}
