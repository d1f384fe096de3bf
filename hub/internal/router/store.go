package router

import "github.com/fbihub/fbihub/hub/internal/rawjson"

// Store is the durable half of the hub. Channels are named in folded form.
// The times of kept events rise, and are even numbers of nanoseconds.
type Store interface {
	// Submit queues a write. Writes commit in order, and their Done functions
	// run in that order, on one goroutine.
	Submit(write *Write)
	// Read returns events whose seq is above after: at most limit, and fewer if they are large.
	Read(channel string, after uint64, limit int) ([]Event, error)
	// Span returns the extent of a channel's history.
	Span(channel string) (Span, error)
	// Channels lists those that have ever had history.
	Channels() ([]string, error)
	// Epoch names this line of history. Seqs of different epochs are unrelated.
	Epoch() string
	// Get returns an entry for each key of a space.
	Get(space string, keys []string) ([]Entry, error)
	// List returns at most limit of a space's keys that have the prefix and follow after.
	List(space, prefix, after string, limit int) ([]Entry, error)
}

// Span says that a channel holds the events after Expired, up to Head.
type Span struct {
	Expired, Head uint64
}

// Write is all that must commit together.
type Write struct {
	// Channel is empty for a write of state alone.
	Channel string
	// Keep stores the event. Without it only keys and state are written.
	Keep bool
	// Event is updated by the store to what must be delivered.
	Event       Event
	Outline     rawjson.Outline // of the event's payload
	Key         string
	ElementKeys []string
	// Changes fail the write if a condition fails.
	Changes []Change
	// Enriched is used unless a condition in it fails.
	Enriched  Enrichment
	Redaction *Redaction
	Done      func(Receipt, error)
}

// Redaction replaces what an event of the history says. The event keeps its seq.
type Redaction struct {
	Channel     string
	Seq         uint64
	Data, Extra []byte
}

// Receipt says what became of a publish.
type Receipt struct {
	Seq       uint64
	Duplicate bool
}

// Entry is a key of a space. Version 0 means that it is absent.
type Entry struct {
	Key     string
	Value   []byte
	Version uint64
}

// Change writes or deletes a key in a space, which is one owner's set of keys.
type Change struct {
	Space, Key string
	Value      []byte
	Delete     bool
	Condition  Condition
	Version    uint64
}

// Condition guards a Change.
type Condition int

// The conditions of a Change.
const (
	Always         Condition = iota
	IfVersion                // conflict unless the key is at Change.Version
	IfAbsentOrSame           // conflict if the key holds another value
	OnlyForward              // skipped unless the value sorts after the present one
)
