package router

import (
	"sync"
	"time"
)

// Event is one published payload.
type Event struct {
	Origin string
	Target string // as the publisher spelled it
	Data   []byte // valid JSON without a line feed
	Extra  []byte // the publisher's other keys, as JSON members that each start with a comma
	Seq    uint64 // 0 unless it was kept
	Time   time.Time
}

// Format is one wire encoding. Its address is its identity.
type Format struct {
	Append func(buffer []byte, events []Event) []byte
}

// SharedSize is the length from which an encoding is never reused, so that
// queues may hold on to it instead of each making a copy.
const SharedSize = 256 << 10

// Batch is a run of events for one target. It and all its bytes are valid only
// during Deliver, except for an encoding of SharedSize or more.
type Batch struct {
	Events    []Event
	encodings []encoding
}

type encoding struct {
	format *Format
	bytes  []byte
}

// Encode returns the batch in a format, encoding it once for all subscribers.
func (batch *Batch) Encode(format *Format) []byte {
	for index := range batch.encodings {
		if found := &batch.encodings[index]; found.format == format {
			if len(found.bytes) == 0 {
				found.bytes = format.Append(found.bytes, batch.Events)
			}
			return found.bytes
		}
	}
	batch.encodings = append(batch.encodings, encoding{format: format})
	return batch.Encode(format)
}

var batches = sync.Pool{New: func() any { return new(Batch) }}

func newBatch(events ...Event) *Batch {
	batch := batches.Get().(*Batch)
	batch.Events = append(batch.Events, events...)
	return batch
}

func (batch *Batch) release() {
	clear(batch.Events)
	batch.Events = batch.Events[:0]
	for index := range batch.encodings {
		if used := &batch.encodings[index]; len(used.bytes) >= SharedSize {
			used.bytes = nil
		} else {
			used.bytes = used.bytes[:0]
		}
	}
	batches.Put(batch)
}
