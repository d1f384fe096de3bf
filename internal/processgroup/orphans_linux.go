package processgroup

import (
	"maps"
	"os"
	"os/signal"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

// reapDelay lets one census serve many exits.
const reapDelay = 250 * time.Millisecond

// Adopt makes this process the parent of its descendants' orphans, and reaps them until stop is called.
// From then on every child must be started by this package, or it is taken for an orphan.
func Adopt() (stop func()) {
	own, known := self()
	if !known || unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) != nil {
		return func() {}
	}
	// A container's first process gets everybody's orphans, and a script may have started others before its exec.
	onlyOurs := own.pid != 1 && !slices.ContainsFunc(census(), func(other process) bool { return other.parent == own.pid && !other.ended })
	children.Lock()
	children.awaited, children.onlyOurs = map[identity]bool{}, onlyOurs
	children.Unlock()

	exits, stopping, stopped := make(chan os.Signal, 1), make(chan struct{}), make(chan struct{})
	exits <- unix.SIGCHLD // for what a restart has left
	signal.Notify(exits, unix.SIGCHLD)
	go func() {
		defer close(stopped)
		defer reap()
		for {
			select {
			case <-exits:
			case <-stopping:
				return
			}
			select {
			case <-time.After(reapDelay):
				reap()
			case <-stopping:
				return
			}
		}
	}()
	return func() {
		signal.Stop(exits)
		close(stopping)
		<-stopped
	}
}

func reap() {
	processes := census()
	children.Lock()
	defer children.Unlock()
	for _, child := range processes {
		if child.ended && isOrphan(child) && child.exists() {
			_, _ = unix.Wait4(child.pid, nil, unix.WNOHANG, nil)
		}
	}
	maps.DeleteFunc(children.awaited, func(child identity, _ bool) bool { return unix.Kill(child.pid, 0) == unix.ESRCH })
}

// isOrphan needs the mutex of children.
func isOrphan(candidate process) bool {
	own, _ := self()
	return candidate.parent == own.pid && !children.awaited[candidate.identity]
}

// isStray finds an orphan that has shed its family's mark, and so would escape both its end and its bound.
func isStray(candidate process) bool {
	children.Lock()
	defer children.Unlock()
	return children.onlyOurs && isOrphan(candidate) &&
		!slices.ContainsFunc(children.families, func(family *family) bool { return family.claims(candidate) })
}
