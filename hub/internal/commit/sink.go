package commit

import (
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// Sink takes all that a store holds. The bytes that it is given are its own.
type Sink interface {
	// Begin comes first. A backup has no epoch.
	Begin(epoch string) error
	// Channel comes before its events, which follow the expired seq without a gap. keep is 0 if it has never been kept.
	Channel(name string, keep time.Duration, expired uint64) error
	Event(channel string, event router.Event) error
	Key(channel string, key Hash, when time.Time) error
	Value(space, key string, value []byte) error
}
