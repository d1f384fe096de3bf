package feeds

import (
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/fbihub/fbihub/plugins"
)

// health sums up the last poll of every feed for `fbihub status`.
type health struct {
	hub   *plugins.Hub
	total int

	mutex   sync.Mutex
	working map[string]bool
	failing map[string]string
}

func newHealth(hub *plugins.Hub, total int) *health {
	health := &health{hub: hub, total: total, working: map[string]bool{}, failing: map[string]string{}}
	health.show()
	return health
}

// report logs a run of failures once, however long it lasts.
func (health *health) report(name string, err error) {
	health.mutex.Lock()
	defer health.mutex.Unlock()
	switch {
	case err != nil:
		problem := oneLine(err.Error())
		if health.failing[name] == "" {
			slog.Warn("cannot poll", "feed", name, "error", problem)
		}
		health.failing[name] = problem
		delete(health.working, name)
	case health.working[name]:
		return
	default:
		slog.Info("watching", "feed", name)
		health.working[name] = true
		delete(health.failing, name)
	}
	health.show()
}

func (health *health) show() {
	detail := []string{fmt.Sprintf("watching %d of %d feeds", len(health.working), health.total)}
	for _, name := range slices.Sorted(maps.Keys(health.failing)) {
		detail = append(detail, name+": "+health.failing[name])
	}
	health.hub.SetHealth(len(health.failing) == 0, strings.Join(detail, "; "))
}
