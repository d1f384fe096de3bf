package router

import (
	"slices"
	"sync"
	"time"
)

// Event is one published payload.
type Event struct {
	Origin string
	Target string // as the publisher spelled it
	Data   []byte // valid JSON without a line break; nil for a signal
	Extra  []byte // the publisher's other keys, as JSON members that each start with a comma
	Seq    uint64 // 0 unless it was kept
	Time   time.Time
	Native *Native
}

// ChatKey is the extra key that marks a chat message. No client may set it.
const ChatKey = "chat_id"

// Native is what the publisher's protocol says beyond the payload, for others
// who speak it. It is not stored, and never changes once it is published.
type Native struct {
	Protocol string
	Data     []byte
}

// Format is one wire encoding. Its address is its identity.
type Format struct {
	// Append gets the batch's As if Spelled is set, and else "".
	Append  func(buffer []byte, events []Event, as string) []byte
	Spelled bool
}

const (
	// SharedSize is the length from which an encoding is never reused, so that
	// queues may hold on to it instead of each making a copy.
	SharedSize = 384 << 10
	// maxEncodings bounds what subscribers can cost by spelling a name in many ways.
	maxEncodings = 8
)

// Batch is a run of events for one target. It and all its bytes are valid only
// during Deliver, except for an encoding of SharedSize or more.
type Batch struct {
	Events []Event
	// As is the target as the subscriber at hand spelled it, as far as it did.
	As string
	// More says that its publisher has further events at hand, so a write is worth putting off.
	More bool

	encodings [maxEncodings]encoding
	encoded   int
}

type encoding struct {
	format *Format
	as     string
	bytes  []byte
}

// Encode returns the batch in a format, encoding it once for all subscribers.
func (batch *Batch) Encode(format *Format) []byte {
	as := ""
	if format.Spelled {
		as = batch.As
	}
	for index := range batch.encoded {
		if found := &batch.encodings[index]; found.format == format && found.as == as {
			return found.bytes
		}
	}
	batch.encoded = min(batch.encoded+1, maxEncodings)
	slot := &batch.encodings[batch.encoded-1]
	slot.clear()
	slot.format, slot.as, slot.bytes = format, as, format.Append(slot.bytes, batch.Events, as)
	return slot.bytes
}

func (encoding *encoding) clear() {
	if encoding.bytes = encoding.bytes[:0]; cap(encoding.bytes) >= SharedSize {
		encoding.bytes = nil
	}
}

var batches = sync.Pool{New: func() any { return new(Batch) }}

func newBatch(events ...Event) *Batch {
	batch := batches.Get().(*Batch)
	batch.Events = append(batch.Events, events...)
	return batch
}

// add appends an event for the caller to fill in, which spares a copy. Past its length, Events is all zeroes.
func (batch *Batch) add() *Event {
	count := len(batch.Events)
	batch.Events = slices.Grow(batch.Events, 1)[:count+1]
	return &batch.Events[count]
}

func (batch *Batch) release() {
	clear(batch.Events)
	for index := range batch.encoded {
		batch.encodings[index].clear()
	}
	batch.Events, batch.As, batch.More, batch.encoded = batch.Events[:0], "", false, 0
	batches.Put(batch)
}
