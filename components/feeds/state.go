package feeds

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/fbihub/fbihub/internal/names"
	"github.com/fbihub/fbihub/plugins"
)

// Each feed has one key, feed/NAME, whose value is a [state] as JSON.
const (
	statePrefix = "feed/"
	stateFormat = 1
)

type state struct {
	Format int `json:"format"`
	// Address is the digest of the URL that was last read, and 0 before the first poll.
	Address    uint64     `json:"address"`
	Validators validators `json:"validators"`
	Pause      pause      `json:"pause,omitzero"`
	memory
}

// pause is a server's Retry-After.
type pause struct {
	Address uint64    `json:"address"`
	Until   time.Time `json:"until"`
	Cause   string    `json:"cause"`
}

func (pause pause) explain() error {
	return fmt.Errorf("%s; the server asks to be left alone until %s", pause.Cause, pause.Until.UTC().Format(time.RFC3339))
}

func (feed feed) key() string { return statePrefix + names.Fold(feed.Name) }

// loadState also returns the value as it is stored.
func loadState(ctx context.Context, hub *plugins.Hub, feed feed) (state, []byte, error) {
	entry, err := hub.Get(ctx, feed.key())
	if err != nil || entry.Version == 0 {
		return state{Format: stateFormat}, nil, err
	}
	var stored state
	err = json.Unmarshal(entry.Value, &stored)
	if stored.Format > stateFormat {
		err = fmt.Errorf("its state has format %d, which needs a newer fbihub", stored.Format)
	} else if err != nil {
		err = fmt.Errorf("its state is unreadable: %w", err)
	}
	return stored, entry.Value, err
}

func (state state) change(feed feed) plugins.Change {
	value, _ := json.Marshal(state) // no field can fail
	return plugins.Change{Key: feed.key(), Value: value}
}

// forgetOthers deletes the state of feeds that have left the config.
func forgetOthers(ctx context.Context, hub *plugins.Hub, configured []feed) error {
	wanted := map[string]bool{}
	for _, feed := range configured {
		wanted[feed.key()] = true
	}
	for after := ""; ; {
		page, err := hub.List(ctx, statePrefix, after)
		if err != nil || len(page) == 0 {
			return err
		}
		for _, entry := range page {
			if after = entry.Key; wanted[entry.Key] {
				continue
			}
			if err := hub.Set(ctx, plugins.Change{Key: entry.Key, Delete: true}); err != nil {
				return err
			}
		}
	}
}
