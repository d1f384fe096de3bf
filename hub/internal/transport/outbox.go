package transport

import (
	"net"
	"sync"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

const chunkBytes = 64 << 10

var chunks = sync.Pool{New: func() any { return new([chunkBytes]byte) }}

// chunk always ends where a line ends, so the queue can be cut between any two.
type chunk struct {
	bytes  []byte
	pooled *[chunkBytes]byte
	shared bool // with other queues, so it is no part of the hub's backlog
}

// release gives up a chunk that was written or will not be.
func (chunk chunk) release() {
	if chunk.pooled != nil {
		chunks.Put(chunk.pooled)
	}
	if !chunk.shared {
		router.AddBacklog(-cap(chunk.bytes))
	}
}

// sink is the connection under an Outbox.
type sink interface {
	// tryWrite writes what it can without blocking.
	tryWrite(lines []byte) int
	write(lines []byte) error
	Interrupt()
}

// Outbox is a bounded queue of lines for one client. While the client keeps
// up it holds neither a buffer nor a goroutine. Any goroutine may use it.
type Outbox struct {
	sink sink
	subscriber

	mutex   sync.Mutex
	queue   []chunk
	level   Level // of what is queued or being written
	writing bool
	ended   bool
}

// Offer queues whole lines, or refuses them if that would take the queue over limit. It
// keeps no hold on them unless they are router.SharedSize or longer. congested
// is as for router.Peer.
func (outbox *Outbox) Offer(lines []byte, limit int) (congested <-chan struct{}, refusal *router.Error) {
	return outbox.offer(lines, limit, false)
}

func (outbox *Outbox) offer(lines []byte, limit int, more bool) (congested <-chan struct{}, refusal *router.Error) {
	outbox.mutex.Lock()
	defer outbox.mutex.Unlock()
	if outbox.ended {
		return nil, nil
	}
	if refusal := outbox.level.Admit(len(lines), limit); refusal != nil {
		return nil, refusal
	}
	outbox.send(lines, more)
	return outbox.level.Congested(limit), nil
}

func (outbox *Outbox) send(lines []byte, more bool) {
	shared := len(lines) >= router.SharedSize
	if !outbox.writing && !more && len(lines) > 0 {
		lines = lines[outbox.sink.tryWrite(lines):]
	}
	if len(lines) == 0 {
		return
	}
	outbox.level.Bytes += len(lines)
	if last := len(outbox.queue) - 1; last >= 0 && outbox.queue[last].pooled != nil && len(outbox.queue[last].bytes)+len(lines) <= chunkBytes {
		outbox.queue[last].bytes = append(outbox.queue[last].bytes, lines...)
		return
	}
	next := chunk{bytes: lines}
	// A first few lines get no more room than they need, or a small event for each of many subscribers would take a chunk each.
	if len(lines) <= chunkBytes && len(outbox.queue) > 0 {
		next.pooled = chunks.Get().(*[chunkBytes]byte)
		next.bytes = append(next.pooled[:0], lines...)
	} else if !shared {
		next.bytes = append([]byte(nil), lines...)
	}
	if next.shared = shared && next.pooled == nil; !next.shared {
		router.AddBacklog(cap(next.bytes))
	}
	if outbox.writing {
		outbox.queue = append(outbox.queue, next)
		return
	}
	outbox.writing, outbox.level.movedAt = true, time.Now()
	go outbox.drain(next)
}

// drain writes until the queue is empty.
func (outbox *Outbox) drain(next chunk) {
	for more := true; more; {
		err := outbox.sink.write(next.bytes)
		next.release()
		outbox.mutex.Lock()
		outbox.level.Bytes -= len(next.bytes)
		if err != nil {
			outbox.discard()
			outbox.end()
		}
		if more = len(outbox.queue) > 0; more {
			next, outbox.queue[0] = outbox.queue[0], chunk{}
			outbox.queue = outbox.queue[1:]
		} else {
			outbox.queue, outbox.writing = nil, false
		}
		outbox.level.Moved()
		outbox.mutex.Unlock()
	}
}

// End sends the last lines, after what is queued or else in its place, and stops
// Receive. It reports whether the Outbox was still open.
func (outbox *Outbox) End(last []byte, discardQueue bool) bool {
	outbox.mutex.Lock()
	defer outbox.mutex.Unlock()
	if outbox.ended {
		return false
	}
	if discardQueue {
		outbox.discard()
	}
	outbox.send(last, false)
	outbox.end()
	return true
}

// Wait blocks until the queue is written, which paces a replay.
func (outbox *Outbox) Wait() error {
	outbox.mutex.Lock()
	defer outbox.mutex.Unlock()
	for outbox.writing && !outbox.ended {
		outbox.await()
	}
	if outbox.ended {
		return net.ErrClosed
	}
	return nil
}

// finish ends the Outbox and blocks until its writer is done, calling abort if that takes too long.
func (outbox *Outbox) finish(abort func()) {
	outbox.End(nil, false)
	defer time.AfterFunc(lingerTimeout, abort).Stop()
	outbox.mutex.Lock()
	defer outbox.mutex.Unlock()
	for outbox.writing {
		outbox.await()
	}
}

// The methods below need the mutex.

func (outbox *Outbox) end() {
	if !outbox.ended {
		outbox.ended = true
		outbox.sink.Interrupt()
		outbox.level.signal()
	}
}

func (outbox *Outbox) discard() {
	for _, queued := range outbox.queue {
		outbox.level.Bytes -= len(queued.bytes)
		queued.release()
	}
	outbox.queue = nil
}

func (outbox *Outbox) await() {
	progress := outbox.level.nextProgress()
	outbox.mutex.Unlock()
	<-progress
	outbox.mutex.Lock()
}
