package wire

import (
	"context"
	"time"
)

// ReadWait is how long a Read waits for events. A hub ends it sooner, with
// no events, to ask for cursors that are written late: its store is filling up.
const ReadWait = time.Minute

type askedKey struct{}

// OnCursorsAsked has asked called when a Read under the returned context is ended in that way.
func OnCursorsAsked(ctx context.Context, asked func()) context.Context {
	return context.WithValue(ctx, askedKey{}, asked)
}

// ReadEnded is for a Read that has come back empty.
func ReadEnded(ctx context.Context, waited time.Duration) {
	if asked, wanted := ctx.Value(askedKey{}).(func()); wanted && waited < ReadWait {
		asked()
	}
}
