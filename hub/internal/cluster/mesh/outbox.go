package mesh

import (
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/time/rate"
)

const (
	// Publishers are held back from paceBytes on, and messages are dropped from outboxBytes on.
	paceBytes   = 2 << 20
	outboxBytes = 128 << 20
	// messageCost is about what a queued message takes besides its data.
	messageCost = 128
	// An outbox that has not moved for this long holds nobody back, so that local routing goes on.
	stalledAfter = time.Second
)

type message struct {
	subject, reply string // with their prefix
	kind           string
	data           []byte
}

// outbox keeps every caller off the connection, whose methods wait for a write that hangs.
type outbox struct {
	filled chan struct{}
	bytes  atomic.Int64

	mutex    sync.Mutex
	messages []message
	wanted   map[string]int  // how often each subject is
	changed  map[string]bool // the subjects that NATS has yet to be told of
	movedAt  time.Time
	moved    chan struct{} // closed when a message has left, if anyone waits
}

// Want asks for a subject's messages, until as many calls of Unwant have come. It may hold NATS's wildcards.
func (mesh *Mesh) Want(subject string) { mesh.count(subject, 1) }

// Unwant undoes one call of Want.
func (mesh *Mesh) Unwant(subject string) { mesh.count(subject, -1) }

func (mesh *Mesh) count(subject string, step int) {
	outbox := &mesh.outbox
	outbox.mutex.Lock()
	defer outbox.mutex.Unlock()
	switch outbox.wanted[subject] += step; {
	case outbox.wanted[subject] <= 0:
		delete(outbox.wanted, subject)
		outbox.changed[subject] = false
	case outbox.wanted[subject] == step:
		outbox.changed[subject] = true
		mesh.barrier.wishes.Add(1)
	default:
		return
	}
	nudge(outbox.filled)
}

// Send queues a message for the hubs that want its subject, and takes its bytes over. It never waits.
func (mesh *Mesh) Send(subject, kind string, data []byte) {
	mesh.enqueue(message{subject: mesh.prefix + subject, kind: kind, data: data})
}

func (mesh *Mesh) enqueue(message message) bool {
	outbox := &mesh.outbox
	if !mesh.IsUp() || outbox.bytes.Load() >= outboxBytes {
		mesh.dropped.Add(1)
		return false
	}
	outbox.mutex.Lock()
	defer outbox.mutex.Unlock()
	if size := int64(len(message.data) + messageCost); outbox.bytes.Add(size) == size {
		outbox.movedAt = time.Now()
	}
	outbox.messages = append(outbox.messages, message)
	nudge(outbox.filled)
	return true
}

// Pace waits while much is queued, for as long as it moves.
func (mesh *Mesh) Pace() {
	for outbox := &mesh.outbox; outbox.bytes.Load() > paceBytes; {
		outbox.mutex.Lock()
		if outbox.moved == nil {
			outbox.moved = make(chan struct{})
		}
		moved, patience := outbox.moved, stalledAfter-time.Since(outbox.movedAt)
		outbox.mutex.Unlock()
		if patience <= 0 || outbox.bytes.Load() <= paceBytes {
			return
		}
		select {
		case <-moved:
		case <-time.After(patience):
		}
	}
}

func (outbox *outbox) take() (messages []message, changed map[string]bool) {
	outbox.mutex.Lock()
	defer outbox.mutex.Unlock()
	if messages, outbox.messages = outbox.messages, nil; len(outbox.changed) > 0 {
		changed, outbox.changed = outbox.changed, map[string]bool{}
	}
	return messages, changed
}

func (outbox *outbox) noteProgress(bytes int) {
	outbox.mutex.Lock()
	defer outbox.mutex.Unlock()
	if outbox.movedAt = time.Now(); outbox.bytes.Add(int64(-bytes)) <= paceBytes && outbox.moved != nil {
		close(outbox.moved)
		outbox.moved = nil
	}
}

// writer is the state of the one goroutine that uses the connection.
type writer struct {
	*Mesh
	subscriptions map[string]func() // each ends one
	number        uint64
	buffer        []byte
}

func (mesh *Mesh) sendLoop() {
	writer := writer{Mesh: mesh, subscriptions: map[string]func(){}}
	warnings, reported := rate.Sometimes{Interval: time.Minute}, uint64(0)
	for open := true; open; {
		select {
		case <-mesh.outbox.filled:
		case <-mesh.closing:
			open = false
		}
		// Subscriptions go first, so that the answer to a later question finds them in place.
		messages, changed := mesh.outbox.take()
		for subject, wanted := range changed {
			writer.subscribe(subject, wanted)
		}
		for _, message := range messages {
			writer.write(message)
		}
		if dropped := mesh.Dropped(); dropped > reported {
			warnings.Do(func() {
				slog.Warn("messages for other hubs were dropped, since NATS did not take them", "count", dropped-reported)
				reported = dropped
			})
		}
	}
}

func (writer *writer) subscribe(subject string, wanted bool) {
	switch unsubscribe := writer.subscriptions[subject]; {
	case unsubscribe != nil && !wanted:
		unsubscribe()
		delete(writer.subscriptions, subject)
	case unsubscribe == nil && wanted:
		// One queue for all subjects keeps the order across them.
		unsubscribe, err := writer.connection.Subscribe(writer.prefix+subject, writer.inbox.messages)
		if err != nil {
			slog.Error("cannot subscribe on NATS", "subject", subject, "error", err)
			return
		}
		writer.subscriptions[subject] = unsubscribe
	}
}

func (writer *writer) write(message message) {
	chunk, rest := writer.connection.Chunk(), message.data
	defer func() { writer.outbox.noteProgress(len(rest) + messageCost) }()
	frame := frame{instance: writer.instance, hub: writer.name, kind: message.kind, left: uint64(max(len(rest)-1, 0) / chunk)}
	for ; ; frame.part, frame.left = frame.part+1, frame.left-1 {
		writer.number++
		frame.number, frame.data = writer.number, rest[:min(chunk, len(rest))]
		writer.buffer = frame.appendTo(writer.buffer[:0])
		if writer.connection.Publish(&nats.Msg{Subject: message.subject, Reply: message.reply, Data: writer.buffer}) != nil {
			writer.dropped.Add(1)
			return
		}
		if frame.left == 0 {
			return
		}
		rest = rest[chunk:]
		writer.outbox.noteProgress(chunk)
	}
}

func nudge(signal chan<- struct{}) {
	select {
	case signal <- struct{}{}:
	default:
	}
}
