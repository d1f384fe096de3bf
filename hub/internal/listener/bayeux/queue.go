package bayeux

import (
	"bytes"
	"slices"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/transport"
)

// queue holds a client's messages between polls, and those whose arrival the next poll is to confirm.
type queue struct {
	waiting, sent [][]byte
	level         transport.Level // of both
	sentBytes     int
	batch         int64  // the ack extension's number of the last answer
	cursor        string // the event id that the last reconnect gave
}

func sizeOf(messages [][]byte) (size int) {
	for _, message := range messages {
		size += len(message)
	}
	return size
}

// add is as transport.Outbox.Offer.
func (queue *queue) add(messages [][]byte, limit int) (congested <-chan struct{}, refusal *router.Error) {
	size := sizeOf(messages)
	if refusal := queue.level.Admit(size, limit); refusal != nil {
		return nil, refusal
	}
	queue.waiting = append(queue.waiting, messages...)
	queue.resize(queue.level.Bytes + size)
	return queue.level.Congested(limit), nil
}

func (queue *queue) take(untilConfirmed bool) [][]byte {
	taken := queue.waiting
	queue.waiting = nil
	if untilConfirmed {
		queue.sent, queue.sentBytes = append(queue.sent, taken...), queue.level.Bytes
	} else {
		queue.resize(queue.sentBytes)
	}
	queue.level.Moved()
	return taken
}

// confirm forgets what was sent, but for the lost part, which goes first in line again.
func (queue *queue) confirm(lost [][]byte) {
	queue.resize(queue.level.Bytes + sizeOf(lost) - queue.sentBytes)
	queue.waiting, queue.sent, queue.sentBytes = slices.Concat(lost, queue.waiting), nil, 0
	queue.level.Moved()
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
	router.AddBacklog(bytes - queue.level.Bytes)
	queue.level.Bytes = bytes
}
