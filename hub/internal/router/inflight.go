package router

import (
	"sync"
	"sync/atomic"
)

// What one session may have waiting for the store.
const (
	maxInFlight      = 1024
	maxInFlightBytes = 8 << 20
)

// Commit writes state alone, in order with the session's events. It calls done, which must not block.
func (session *Session) Commit(changes []Change, done func(error)) {
	session.Flush()
	session.submit(&Write{Changes: changes}, func(_ Receipt, err error) { done(err) })
}

func (session *Session) submit(write *Write, done func(Receipt, error)) {
	size := write.Size()
	write.Done = func(receipt Receipt, err error) {
		done(receipt, err)
		session.inFlight.finish(size)
	}
	session.inFlight.start(size)
	session.router.store.Submit(write)
}

// Size estimates the memory that a write holds.
func (write *Write) Size() int {
	size := len(write.Event.Data) + len(write.Event.Extra) + len(write.Enriched.Data)
	for _, change := range write.Changes {
		size += len(change.Key) + len(change.Value)
	}
	return size
}

// inFlight counts a session's writes that the store has yet to finish.
type inFlight struct {
	count    atomic.Int32
	mutex    sync.Mutex
	finished sync.Cond
	bytes    int
}

func (flight *inFlight) start(size int) {
	flight.mutex.Lock()
	defer flight.mutex.Unlock()
	if flight.finished.L == nil {
		flight.finished.L = &flight.mutex
	}
	for flight.count.Load() >= maxInFlight || (flight.count.Load() > 0 && flight.bytes+size > maxInFlightBytes) {
		flight.finished.Wait()
	}
	flight.count.Add(1)
	flight.bytes += size
}

func (flight *inFlight) finish(size int) {
	flight.mutex.Lock()
	defer flight.mutex.Unlock()
	flight.count.Add(-1)
	flight.bytes -= size
	flight.finished.Broadcast()
}

func (flight *inFlight) wait() {
	if flight.count.Load() == 0 {
		return
	}
	flight.mutex.Lock()
	defer flight.mutex.Unlock()
	for flight.count.Load() > 0 {
		flight.finished.Wait()
	}
}
