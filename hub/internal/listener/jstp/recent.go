package jstp

import "time"

// memory is how long a dispatch can be answered, or known again.
const memory = 10 * time.Second

// recent remembers the latest entries: at least limit of them, and at most twice as many.
type recent[Value any] struct {
	young, old map[uint64]entry[Value]
}

type entry[Value any] struct {
	value Value
	at    time.Time
}

func (recent *recent[Value]) put(key uint64, value Value, at time.Time, limit int) {
	if len(recent.young) >= limit {
		recent.young, recent.old = recent.old, recent.young
		clear(recent.young)
	}
	if recent.young == nil {
		recent.young = map[uint64]entry[Value]{}
	}
	recent.young[key] = entry[Value]{value, at}
}

func (recent *recent[Value]) get(key uint64) (Value, bool) {
	found, ok := recent.young[key]
	if !ok {
		found, ok = recent.old[key]
	}
	return found.value, ok && time.Since(found.at) < memory
}
