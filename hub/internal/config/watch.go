package config

import (
	"context"
	"os"
	"time"
)

const (
	watchInterval = 100 * time.Millisecond
	// settleTime is how long a file must stay as it is, since editors save in several steps.
	settleTime = 500 * time.Millisecond
)

// Watch calls saved whenever the file has changed and come to rest, until ctx
// ends. It polls, which also sees through renames, links and network mounts.
func (config *Config) Watch(ctx context.Context, saved func()) {
	if info, err := os.Stat(config.Path); err != nil || !info.Mode().IsRegular() {
		return
	}
	ticker := time.NewTicker(watchInterval)
	defer ticker.Stop()
	// A file that cannot be read counts as empty: loading it then says why.
	reported, seen, seenAt := config.source, config.source, time.Now()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if text, _ := readText(config.Path); text != seen {
			seen, seenAt = text, time.Now()
		} else if seen != reported && time.Since(seenAt) >= settleTime && !BeingWritten(config.Path) {
			reported = seen
			saved()
		}
	}
}
