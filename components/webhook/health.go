package webhook

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
)

const shownProblems = 3

// health is what `fbihub status` says of the table.
type health struct {
	show func(healthy bool, detail string)

	mutex    sync.Mutex
	problems []string
}

// caughtUp takes the result of a round, and logs each problem when it first appears.
func (health *health) caughtUp(repositories int, problems []string) {
	health.mutex.Lock()
	defer health.mutex.Unlock()
	for _, problem := range problems {
		if !slices.Contains(health.problems, problem) {
			slog.Warn("cannot catch up", "error", problem)
		}
	}
	health.problems = problems
	switch shown := problems[:min(len(problems), shownProblems)]; {
	case len(problems) > len(shown):
		health.show(false, fmt.Sprintf("cannot catch up: %s; and %d more in the log", strings.Join(shown, "; "), len(problems)-len(shown)))
	case len(problems) > 0:
		health.show(false, "cannot catch up: "+strings.Join(shown, "; "))
	case repositories == 0:
		health.show(true, "nothing to catch up on: no repository is in `repos` or was heard from")
	default:
		health.show(true, "caught up")
	}
}

// missed shows the count of a table without a token. It stays healthy: nothing that it could do would mend them.
func (health *health) missed(known missed) {
	if len(known.Latest) == 0 {
		return
	}
	latest := known.Latest[len(known.Latest)-1]
	health.show(true, strings.TrimSpace(fmt.Sprintf("missed pushes: %d, the latest on %s %s %s", known.Count, latest.Repository, latest.Branch, latest.Link)))
}
