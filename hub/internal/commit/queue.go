package commit

import (
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

const queueLength = 4096

// Queue commits whatever has queued during the last commit as one. That needs
// no timer: a lone writer never waits, and many share one sync.
type Queue struct {
	mutex   sync.RWMutex // held for writing to close the channel
	waiting chan waiting
	closed  bool
	drained chan struct{}

	groupBytes atomic.Int64
}

type waiting struct {
	write *router.Write
	since time.Time
}

// NewQueue calls commit, on one goroutine, for groups of about groupBytes at most.
func NewQueue(groupBytes int, commit func(*Group) error) *Queue {
	queue := &Queue{waiting: make(chan waiting, queueLength), drained: make(chan struct{})}
	queue.SetGroupBytes(groupBytes)
	go func() {
		defer close(queue.drained)
		for first := range queue.waiting {
			group := queue.gather(first, int(queue.groupBytes.Load()))
			group.finish(commit(group))
		}
	}()
	return queue
}

// SetGroupBytes changes the bound of a group.
func (queue *Queue) SetGroupBytes(size int) { queue.groupBytes.Store(int64(size)) }

func (queue *Queue) gather(first waiting, groupBytes int) *Group {
	group := &Group{Writes: []*router.Write{first.write}, Bytes: first.write.Size(), Since: first.since}
	for group.Bytes < groupBytes && len(group.Writes) < queueLength && len(queue.waiting) > 0 {
		next := <-queue.waiting
		group.Writes, group.Bytes = append(group.Writes, next.write), group.Bytes+next.write.Size()
	}
	group.outcomes = make([]outcome, len(group.Writes))
	return group
}

// Submit implements router.Store.
func (queue *Queue) Submit(write *router.Write) {
	queue.mutex.RLock()
	defer queue.mutex.RUnlock()
	if queue.closed {
		write.Done(router.Receipt{}, errors.New("the store is closed"))
		return
	}
	queue.waiting <- waiting{write, time.Now()}
}

// Close commits what is queued. It may be called again.
func (queue *Queue) Close() {
	queue.mutex.Lock()
	if !queue.closed {
		queue.closed = true
		close(queue.waiting)
	}
	queue.mutex.Unlock()
	<-queue.drained
}
