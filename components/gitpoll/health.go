package gitpoll

import (
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/fbihub/fbihub/plugins"
)

const maxProblemBytes = 400

// health sums up the last poll of every repository for `fbihub status`.
type health struct {
	hub *plugins.Hub

	mutex    sync.Mutex
	total    int
	problems map[string]string // by name, once polled; empty if all is well
}

func newHealth(hub *plugins.Hub, total int) *health {
	health := &health{hub: hub, total: total, problems: map[string]string{}}
	health.publish()
	return health
}

// report logs a run of failures once, however long it lasts.
func (health *health) report(repository *repository, err error) {
	name, problem := repository.name(), ""
	if err != nil {
		problem = cut(strings.Join(strings.Fields(repository.redact(err.Error())), " "), maxProblemBytes)
	}
	health.mutex.Lock()
	defer health.mutex.Unlock()
	previous, polled := health.problems[name]
	switch {
	case polled && problem == previous:
		return
	case problem == "":
		slog.Info("watching", "repository", name)
	case previous == "":
		slog.Warn("cannot poll", "repository", name, "error", problem)
	}
	health.problems[name] = problem
	health.publish()
}

func (health *health) publish() {
	var failures []string
	for _, name := range slices.Sorted(maps.Keys(health.problems)) {
		if problem := health.problems[name]; problem != "" {
			failures = append(failures, name+": "+problem)
		}
	}
	summary := fmt.Sprintf("watching %d of %d repositories", len(health.problems)-len(failures), health.total)
	health.hub.SetHealth(len(failures) == 0, strings.Join(append([]string{summary}, failures...), "; "))
}
