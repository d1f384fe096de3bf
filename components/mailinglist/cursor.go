package mailinglist

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/fbihub/fbihub/components/mailinglist/internal/mailbox"
	"github.com/fbihub/fbihub/plugins"
)

const (
	stateFormat = 1
	cursorKey   = "cursor"
	// clockSlack is how far behind ours the server's clock may be.
	clockSlack = 24 * time.Hour
)

// cursor is how far the mailbox has been read.
type cursor struct {
	Format  int       `json:"format"`
	User    string    `json:"user"`
	Mailbox string    `json:"mailbox"`
	Started time.Time `json:"started"` // the first start
	Opened  time.Time `json:"opened"`  // when Backlog was measured

	// UIDs mean something only at this address and UIDVALIDITY.
	Address    string   `json:"address"`
	Validity   uint32   `json:"validity"`
	Last       uint32   `json:"last"`
	Backlog    uint32   `json:"backlog"`    // the newest UID that the first look found
	Unreadable []uint32 `json:"unreadable"` // passed over, and still to be tried
	Reread     uint32   `json:"reread"`     // the newest UID that the last rewind found

	Floor   int64 `json:"floor"`   // the Unix time before which marks may have been deleted
	Undated int64 `json:"undated"` // the Unix time of the marks that have none
}

func loadCursor(ctx context.Context, hub *plugins.Hub, settings settings) (cursor, error) {
	saved, err := plugins.Load[cursor](ctx, hub, cursorKey)
	if err = checkFormat(cursorKey, saved.Format, err); err != nil {
		return cursor{}, err
	}
	if strings.EqualFold(saved.User, settings.User) && strings.EqualFold(saved.Mailbox, settings.Mailbox) {
		if saved.Mailbox != settings.Mailbox {
			// Servers differ on whether case counts, and reading it all again is safe.
			saved.Mailbox, saved.Address = settings.Mailbox, ""
		}
		return saved, nil
	}
	fresh := cursor{Format: stateFormat, User: settings.User, Mailbox: settings.Mailbox, Started: time.Now()}
	return fresh, hub.Set(ctx, jsonChange(cursorKey, fresh))
}

func checkFormat(key string, format int, err error) error {
	if format > stateFormat {
		return fmt.Errorf("the saved %s has format %d, which needs a newer fbihub", key, format)
	}
	if err != nil {
		return fmt.Errorf("reading the saved %s: %w", key, err)
	}
	return nil
}

func jsonChange(key string, value any) plugins.Change {
	data, _ := json.Marshal(value) // plain structs, which cannot fail
	return plugins.Change{Key: key, Value: data}
}

// rewound starts over in a mailbox whose newest UID is given. The keys of seen
// posts then tell old from new, unless the backlog was never read to its end.
func (cursor cursor) rewound(address string, validity, newest uint32) cursor {
	if cursor.Opened.IsZero() || cursor.Last < cursor.Backlog {
		cursor.Opened, cursor.Backlog = time.Now(), newest
	} else {
		cursor.Backlog = 0
	}
	cursor.Address, cursor.Validity, cursor.Last, cursor.Unreadable, cursor.Reread = address, validity, 0, nil, newest
	return cursor
}

// predates reports whether a message is from before the first start.
func (cursor cursor) predates(message mailbox.Message) bool {
	if message.UID <= cursor.Backlog {
		// It is new only if it came while the server could not yet be reached.
		return !message.Received.After(cursor.Started) || message.Received.After(cursor.Opened)
	}
	// Old mail that is moved in gets a new UID but keeps its date.
	return message.Received.Unix() > 0 && message.Received.Before(cursor.Started.Add(-clockSlack))
}
