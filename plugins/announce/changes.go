package announce

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/fbihub/fbihub/plugins"
)

const changesFormat = 1

// storedChanges is the state under "network/ID". Its JSON is a stored format.
type storedChanges struct {
	Format   int      `json:"format"`
	Channels []change `json:"channels"`
}

// change is what admins have made of one channel.
type change struct {
	Channel        string    `json:"channel"`
	Joined         bool      `json:"joined,omitempty"` // though it is not in the config
	Parted         bool      `json:"parted,omitempty"` // though it is
	Key            string    `json:"key,omitempty"`
	ReplacedKey    string    `json:"replaced_key,omitempty"` // the digest of the config's key at that time
	DefaultProject string    `json:"default_project,omitempty"`
	MutedFrom      time.Time `json:"muted_from,omitzero"`
	MutedUntil     time.Time `json:"muted_until,omitzero"`
}

func (change change) mutes(at time.Time) bool {
	return !at.Before(change.MutedFrom) && at.Before(change.MutedUntil)
}

// keyOf returns a channel's key. That of the config wins, unless an admin gave another since it was written.
func (bot *bot) keyOf(table Channel) string {
	if change := bot.change(table.Name); change.Key != "" && change.ReplacedKey == digest(table.Key) {
		return change.Key
	}
	return table.Key
}

func digest(key string) string { return fmt.Sprintf("%.8x", sha256.Sum256([]byte(key))) }

func (bot *bot) stateKey() string { return fmt.Sprintf("network/%d", bot.Server) }

func (bot *bot) load(ctx context.Context) error {
	entry, err := bot.hub.Get(ctx, bot.stateKey())
	if err != nil || entry.Version == 0 {
		return err
	}
	var stored storedChanges
	if json.Unmarshal(entry.Value, &stored) != nil || stored.Format != changesFormat {
		return fmt.Errorf("the state %q is not of format %d; use the newer fbihub that wrote it", bot.stateKey(), changesFormat)
	}
	bot.changes = stored.Channels
	return nil
}

func (bot *bot) change(channel string) change {
	bot.mutex.Lock()
	changes := bot.changes
	bot.mutex.Unlock()
	for _, change := range changes {
		if bot.same(change.Channel, channel) {
			return change
		}
	}
	return change{Channel: channel}
}

// amend changes a channel, and takes effect only once that is on disk.
func (bot *bot) amend(ctx context.Context, channel string, edit func(*change)) error {
	edited := bot.change(channel)
	edit(&edited)
	changes := slices.DeleteFunc(slices.Clone(bot.changes), func(other change) bool { return bot.same(other.Channel, channel) })
	if edited != (change{Channel: edited.Channel}) {
		changes = append(changes, edited)
	}
	value, err := json.Marshal(storedChanges{Format: changesFormat, Channels: changes})
	if err != nil {
		return err
	}
	if err := bot.hub.Set(ctx, plugins.Change{Key: bot.stateKey(), Value: value}); err != nil {
		return err
	}
	bot.mutex.Lock()
	defer bot.mutex.Unlock()
	bot.changes = changes
	return nil
}
