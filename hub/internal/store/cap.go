package store

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.etcd.io/bbolt"

	"github.com/fbihub/fbihub/hub/internal/commit"
	"github.com/fbihub/fbihub/hub/internal/router"
)

const (
	// capSteps divides the cap into the steps in which history is dropped, and that bound a commit.
	capSteps = 16
	// entryBytes is about what an event or a dedupe key takes beyond its payload.
	entryBytes = 64
	// chatSpace holds the chat's messages, which are refused like publishes.
	chatSpace = "chat"
)

var errFull = router.Errorf(router.Unavailable, "the hub's store is full; try again later")

// Readers are those who have yet to hear some of the history.
type Readers interface {
	// Holds returns a function that gives the last seq of a channel that all have heard, and who has heard no more.
	Holds() (func(channel string) (heard uint64, slowest string), error)
	// AskForCursors asks those who write their cursors late to do it now. It never waits.
	AskForCursors()
}

// Usage describes the store's size.
type Usage struct {
	File    int64  `json:"file_bytes"`
	Used    int64  `json:"used_bytes"`
	Cap     int64  `json:"cap_bytes,omitempty"`
	Dropped uint64 `json:"dropped_events"` // for the cap, since the start
	Refused uint64 `json:"refused_writes"`
}

// limiter is the state of the cap.
type limiter struct {
	size             atomic.Int64 // 0 for no cap
	dropped, refused atomic.Uint64

	mutex                        sync.Mutex
	readers                      Readers
	written                      int64 // since the readers were last asked
	askedAt, warnedAt, refusedAt time.Time
}

// SetCap bounds the pages in use, or lifts the bound if size is 0.
func (store *Store) SetCap(size int64, readers Readers) {
	store.limiter.mutex.Lock()
	defer store.limiter.mutex.Unlock()
	store.limiter.readers = readers
	store.limiter.size.Store(size)
	group, growth := int64(groupBytes), int64(usualGrowth)
	if size > 0 {
		group, growth = min(group, size/capSteps), min(growth, size/capSteps/4)
	}
	store.queue.SetGroupBytes(int(group))
	store.database.growth.Store(growth)
}

// Usage leaves at 0 what it cannot measure.
func (store *Store) Usage() Usage {
	usage := Usage{Cap: store.limiter.size.Load(), Dropped: store.limiter.dropped.Load(), Refused: store.limiter.refused.Load()}
	usage.Used, _ = store.database.used()
	if info, err := os.Stat(store.database.path); err == nil {
		usage.File = info.Size()
	}
	return usage
}

// weigh returns the room that a write must find. Cursors, and the state that outputs need
// in order to speak, need none: if they were refused, a full store would stay full.
func weigh(write *router.Write) int64 {
	addsToChat := len(write.Changes) > 0 && write.Redaction == nil && !slices.ContainsFunc(write.Changes, func(change router.Change) bool {
		return change.Delete || change.Space != chatSpace
	})
	if write.Channel == "" && !addsToChat {
		return 0
	}
	size := write.Size() - min(len(write.Event.Data), len(write.Enriched.Data)) // only one of them is stored
	if !write.Keep {
		size -= max(len(write.Event.Data), len(write.Enriched.Data))
	}
	return int64(size + entryBytes*(2+len(write.ElementKeys)))
}

// admit makes room for a group, and refuses the writes for which there is none.
func (store *Store) admit(group *commit.Group) error {
	limiter := &store.limiter
	limiter.mutex.Lock()
	defer limiter.mutex.Unlock()
	size, wanted := limiter.size.Load(), int64(0)
	if size == 0 {
		return nil
	}
	group.Refuse(func(write *router.Write) error {
		weight := weigh(write)
		if weight > size/2 {
			limiter.refused.Add(1)
			return router.Errorf(router.TooLarge, "an event may take half of limits.store, which is %s", ShowSize(size))
		}
		wanted += weight
		return nil
	})
	if wanted == 0 {
		return nil
	}
	room, slowest, err := store.makeRoom(wanted)
	isFull := room < wanted
	group.Refuse(func(write *router.Write) error {
		weight := weigh(write)
		if weight > max(room, 0) {
			limiter.refused.Add(1)
			return errFull
		}
		room, limiter.written = room-weight, limiter.written+weight
		return nil
	})
	if limiter.written >= 2*size/capSteps || (isFull && time.Since(limiter.askedAt) >= time.Second) {
		limiter.written, limiter.askedAt = 0, time.Now()
		limiter.readers.AskForCursors()
	}
	if isFull && err == nil && isTimeToLog(&limiter.refusedAt) {
		why := "the rest is dedupe keys, chat and plugins' state"
		if slowest != "" {
			why = "the oldest event has yet to be heard by " + slowest
		}
		slog.Error("the store is at limits.store and refuses publishes", "cap", ShowSize(size), "why", why)
	}
	return err
}

func isTimeToLog(last *time.Time) bool {
	if time.Since(*last) < time.Minute {
		return false
	}
	*last = time.Now()
	return true
}

// shrink takes a step towards a cap that has been lowered, or that state has passed.
func (store *Store) shrink() (dropped int, err error) {
	limiter := &store.limiter
	limiter.mutex.Lock()
	defer limiter.mutex.Unlock()
	before := limiter.dropped.Load()
	if limiter.size.Load() > 0 {
		_, _, err = store.makeRoom(0)
	}
	return int(limiter.dropped.Load() - before), err
}

// makeRoom drops a slice of history unless wanted fits, and returns what may be written now. It needs the limiter's mutex.
func (store *Store) makeRoom(wanted int64) (room int64, slowest string, _ error) {
	size := store.limiter.size.Load()
	used, err := store.database.used()
	if err != nil || used+wanted <= size {
		return size - used, "", err
	}
	holds, err := store.limiter.readers.Holds()
	if err != nil {
		return size - used, "", err
	}
	var chosen oldest
	err = store.database.View(func(tx *bbolt.Tx) error {
		return chosen.choose(tx, holds, wanted, used+wanted-size+size/capSteps)
	})
	if err == nil && len(chosen.events) > 0 {
		err = store.drop(chosen.events)
	}
	if err != nil || len(chosen.events) == 0 {
		return size - used, chosen.slowest, err
	}
	if isTimeToLog(&store.limiter.warnedAt) {
		slog.Warn("the store is at limits.store, so the oldest history is dropped", "cap", ShowSize(size),
			"up_to", chosen.until.UTC().Format(time.RFC3339), "dropped_since_start", store.limiter.dropped.Load())
	}
	used, err = store.database.used()
	if chosen.isSlice {
		// The way down to a lowered cap is long, and publishes need not wait for its end.
		return max(size-used, wanted), "", err
	}
	return size - used, chosen.slowest, err
}

// drop leaves the events' dedupe keys, so that nothing is announced again for it.
func (store *Store) drop(events []location) error {
	err := store.database.Update(func(tx *bbolt.Tx) (err error) {
		for _, event := range events {
			store.database.touch(event.bucket, []byte(event.key))
			err = errors.Join(err, event.bucket.find(tx).Delete([]byte(event.key)))
		}
		return err
	})
	if err != nil {
		store.hasFailed.Store(true)
		return err
	}
	store.limiter.dropped.Add(uint64(len(events)))
	return nil
}

// oldest is the events that go next.
type oldest struct {
	events  []location
	until   time.Time
	isSlice bool   // more could go
	slowest string // who holds the oldest event that cannot go
}

// choose merges the channels by time. It takes at least least bytes, and up to most if a slice has that many.
func (oldest *oldest) choose(tx *bbolt.Tx, holds func(string) (uint64, string), least, most int64) error {
	type front struct {
		channel, slowest string
		heard            uint64
		cursor           *bbolt.Cursor
		seq, record      []byte
	}
	var fronts []*front
	channels := tx.Bucket(channelsBucket)
	err := channels.ForEachBucket(func(name []byte) error {
		first := front{channel: string(name), cursor: channels.Bucket(name).Bucket(eventsBucket).Cursor()}
		if first.seq, first.record = first.cursor.First(); first.seq != nil {
			first.heard, first.slowest = holds(first.channel)
			fronts = append(fronts, &first)
		}
		return nil
	})
	for size := int64(0); len(fronts) > 0 && size < most; {
		if oldest.isSlice = len(oldest.events) >= sweepSlice && size >= least; oldest.isSlice {
			break
		}
		next := slices.MinFunc(fronts, func(a, b *front) int { return bytes.Compare(a.record[:numberSize], b.record[:numberSize]) })
		if decodeNumber(next.seq) <= next.heard {
			oldest.events = append(oldest.events, location{inChannel(next.channel, eventsBucket), string(next.seq)})
			oldest.until, size = decodeTime(next.record), size+int64(len(next.seq)+len(next.record))
			if next.seq, next.record = next.cursor.Next(); next.seq != nil {
				continue
			}
		} else if oldest.slowest == "" {
			oldest.slowest = fmt.Sprintf("%s, on %s", next.slowest, next.channel)
		}
		fronts = slices.DeleteFunc(fronts, func(other *front) bool { return other == next })
	}
	return err
}
