// Package gitpoll is the built-in plugin that polls git repositories, and
// announces their commits on #commits and their branches and tags on #forge.
package gitpoll

import (
	"context"
	"errors"
	"path/filepath"
	"time"

	"github.com/fbihub/fbihub/internal/backoff"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

const (
	longestPoll    = time.Hour
	longestBackoff = 15 * time.Minute
)

// New returns the plugin, not yet configured.
func New() plugins.Plugin { return &gitpoll{} }

type gitpoll struct {
	settings settings
	cacheDir string
}

func (plugin *gitpoll) Configure(config plugins.Config) (plugins.Manifest, error) {
	plugin.cacheDir = config.CacheDir
	if err := config.Decode(&plugin.settings); err != nil {
		return plugins.Manifest{}, err
	}
	return plugins.Manifest{Publish: []string{payload.Commits, payload.Forge}}, plugin.settings.complete()
}

// Start gives each repository a goroutine, so that none waits for another.
func (plugin *gitpoll) Start(_ context.Context, hub *plugins.Hub) error {
	removeOtherMirrors(plugin.cacheDir, plugin.settings.Repositories)
	health := newHealth(hub, len(plugin.settings.Repositories))
	for index := range plugin.settings.Repositories {
		repository := &plugin.settings.Repositories[index]
		poller := &poller{hub: hub, repository: repository, source: plugin.sourceOf(repository)}
		hub.Go(func(ctx context.Context) error {
			plugin.watch(ctx, poller, health)
			return nil
		})
	}
	return nil
}

func (plugin *gitpoll) sourceOf(repository *repository) source {
	if repository.isLocal() {
		return &local{path: repository.endpoint.Path}
	}
	return &mirror{repository: repository, timeout: plugin.settings.Timeout, directory: filepath.Join(plugin.cacheDir, repository.id())}
}

func (plugin *gitpoll) watch(ctx context.Context, poller *poller, health *health) {
	interval := plugin.settings.Interval
	longest := max(interval, longestBackoff)
	for delays := backoff.New(min(2*interval, longest), longest, 0); ; {
		pollContext, cancel := context.WithTimeout(ctx, longestPoll)
		err := poller.poll(pollContext)
		cancel()
		if ctx.Err() != nil {
			return
		}
		health.report(poller.repository, err)
		delay := interval
		if errors.Is(err, errUnreadable) && !poller.repository.isLocal() {
			// Each such poll downloads the whole repository.
			delay = delays.NextBackOff()
		} else {
			delays.Reset()
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(delay):
		}
	}
}
