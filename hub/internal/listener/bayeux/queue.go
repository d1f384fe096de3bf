package bayeux

import (
	"bytes"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/hub/internal/backlog"
	"github.com/fbihub/fbihub/hub/internal/router"
)

// queue holds a client's messages between polls, and those whose arrival the next poll is to confirm.
type queue struct {
	waiting, sent [][]byte
	bytes         int // of both
	sentBytes     int
	batch         int64  // the ack extension's number of the last answer
	cursor        string // the event id that the last reconnect gave
	movedAt       time.Time
	progress      chan struct{}
}

func sizeOf(messages [][]byte) (size int) {
	for _, message := range messages {
		size += len(message)
	}
	return size
}

// add is as transport.Outbox.Send.
func (queue *queue) add(messages [][]byte, limit int) (congested <-chan struct{}, fits bool) {
	size := sizeOf(messages)
	if queue.bytes > 0 && queue.bytes+size > limit {
		return nil, false
	}
	queue.waiting, queue.bytes = append(queue.waiting, messages...), queue.bytes+size
	backlog.Add(size)
	if !router.Congested(queue.bytes, limit, queue.movedAt) {
		return nil, true
	}
	if queue.progress == nil {
		queue.progress = make(chan struct{})
	}
	return queue.progress, true
}

func (queue *queue) take(untilConfirmed bool) [][]byte {
	taken := queue.waiting
	queue.waiting = nil
	if untilConfirmed {
		queue.sent, queue.sentBytes = append(queue.sent, taken...), queue.bytes
	} else {
		queue.resize(queue.sentBytes)
	}
	queue.moved()
	return taken
}

// confirm forgets what was sent, but for the lost part, which goes first in line again.
func (queue *queue) confirm(lost [][]byte) {
	queue.resize(queue.bytes + sizeOf(lost) - queue.sentBytes)
	queue.waiting, queue.sent, queue.sentBytes = slices.Concat(lost, queue.waiting), nil, 0
	queue.moved()
}

// afterBatch returns what a client has missed whose last answer had that number.
func (queue *queue) afterBatch(batch int64) [][]byte {
	if batch < queue.batch {
		return queue.sent
	}
	return nil
}

// afterEvent returns the events that a draft client has missed whose last one had that id.
func (queue *queue) afterEvent(id string) [][]byte {
	start := `{"id":"` + id + `"`
	if !strings.HasPrefix(start, eventStart) {
		return nil
	}
	seen := slices.IndexFunc(queue.sent, func(message []byte) bool { return bytes.HasPrefix(message, []byte(start)) })
	if seen < 0 && id != queue.cursor {
		return nil
	}
	if seen >= 0 {
		queue.cursor = id
	}
	// A notice moves no cursor, and would be repeated for ever.
	return slices.DeleteFunc(slices.Clone(queue.sent[seen+1:]), func(message []byte) bool { return !bytes.HasPrefix(message, []byte(eventStart)) })
}

func (queue *queue) resize(bytes int) {
	backlog.Add(bytes - queue.bytes)
	queue.bytes = bytes
}

func (queue *queue) moved() {
	queue.movedAt = time.Now()
	if queue.progress != nil {
		close(queue.progress)
		queue.progress = nil
	}
}
