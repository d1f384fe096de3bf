package webhook

import (
	"cmp"
	"context"
	"encoding/json"
	"log/slog"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins"
)

const (
	// heardPrefix is part of the stored format. A repository's name follows in lower case, and the value is the JSON of [heard].
	heardPrefix      = "heard/"
	mostRepositories = 10_000
)

type heard struct {
	Format int    `json:"format"`
	Name   string `json:"name"`
}

// repositories keeps the names of those that the table has heard from, with or without a token.
type repositories struct {
	hub *plugins.Hub // nil for a forge that cannot be asked

	mutex  sync.Mutex
	stored map[string]bool // spares all but a repository's first delivery the store
}

// isRepositoryName also holds for an organization's. A name that passes is safe in a URL's path.
func isRepositoryName(name string) bool {
	return len(name) <= 512 && !slices.ContainsFunc(strings.Split(name, "/"), func(segment string) bool {
		return segment == "." || segment == ".." || !nameSegment().MatchString(segment)
	})
}

var nameSegment = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\w.+-]+$`) })

// senderOf names the repository of a delivery, or the organization if it has none.
func senderOf(delivery forge.Delivery, report forge.Report) string {
	switch {
	case len(report.Pushes) > 0:
		return report.Pushes[0].Owner + "/" + report.Pushes[0].Project
	case len(report.Happenings) > 0:
		return report.Happenings[0].Owner + "/" + report.Happenings[0].Project
	}
	// A new hook's ping may be all that came before an outage.
	var ping struct {
		Repository struct {
			Name string `json:"full_name"`
		} `json:"repository"`
		Organization struct {
			Name string `json:"login"`
		} `json:"organization"`
	}
	if delivery.Header.Get("X-GitHub-Event") != "ping" || delivery.Decode(&ping) != nil {
		return ""
	}
	return cmp.Or(ping.Repository.Name, ping.Organization.Name)
}

// hear fails no delivery: the next one tries again.
func (repositories *repositories) hear(ctx context.Context, name string) {
	if repositories.hub == nil {
		return
	}
	key := heardPrefix + strings.ToLower(name)
	repositories.mutex.Lock()
	skip := repositories.stored[key] || len(repositories.stored) >= mostRepositories
	repositories.mutex.Unlock()
	if skip || !isRepositoryName(name) {
		return
	}
	value, _ := json.Marshal(heard{Format: catchUpFormat, Name: name})
	if err := repositories.hub.Set(ctx, plugins.Change{Key: key, Value: value}); err != nil {
		slog.Warn("cannot note a repository for catching up", "repository", name, "error", err)
		return
	}
	repositories.mutex.Lock()
	defer repositories.mutex.Unlock()
	if repositories.stored == nil {
		repositories.stored = map[string]bool{}
	}
	repositories.stored[key] = true
}

// list returns the configured names and then those heard from, each once.
func (repositories *repositories) list(ctx context.Context, configured []string) ([]string, error) {
	names := slices.Clone(configured)
	for after := ""; len(names) < mostRepositories; {
		entries, err := repositories.hub.List(ctx, heardPrefix, after)
		if err != nil {
			return nil, err
		}
		if len(entries) == 0 {
			break
		}
		for _, entry := range entries {
			var repository heard
			if err := decodeState(entry, &repository); err != nil {
				return nil, err
			}
			names, after = append(names, repository.Name), entry.Key
		}
	}
	seen := map[string]bool{}
	return slices.DeleteFunc(names, func(name string) bool {
		name = strings.ToLower(name)
		repeated := seen[name]
		seen[name] = true
		return repeated
	}), nil
}

// forget drops a repository until it is heard from again.
func (repositories *repositories) forget(ctx context.Context, name string) error {
	key := heardPrefix + strings.ToLower(name)
	repositories.mutex.Lock()
	delete(repositories.stored, key)
	repositories.mutex.Unlock()
	return repositories.hub.Set(ctx, plugins.Change{Key: key, Delete: true})
}
