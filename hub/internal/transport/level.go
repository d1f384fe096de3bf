package transport

import (
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// Level is how full a client's queue is, and decides when the client is waited for and when
// it is too slow. The queue's own lock guards it.
type Level struct {
	Bytes    int
	movedAt  time.Time
	progress chan struct{} // closed at the next move, if anyone waits
}

// Admit refuses what would take the queue over limit. An empty queue takes anything.
func (level *Level) Admit(size, limit int) *router.Error {
	if level.Bytes > 0 && level.Bytes+size > limit {
		return router.TooSlow(limit)
	}
	return nil
}

// Congested returns what a router.Peer's Deliver does.
func (level *Level) Congested(limit int) <-chan struct{} {
	if router.Congested(level.Bytes, limit, level.movedAt) {
		return level.nextProgress()
	}
	return nil
}

// Moved notes that the client has taken something.
func (level *Level) Moved() {
	level.movedAt = time.Now()
	level.signal()
}

func (level *Level) nextProgress() chan struct{} {
	if level.progress == nil {
		level.progress = make(chan struct{})
	}
	return level.progress
}

func (level *Level) signal() {
	if level.progress != nil {
		close(level.progress)
		level.progress = nil
	}
}
