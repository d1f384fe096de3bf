package mailinglist

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/fbihub/fbihub/components/mailinglist/internal/mailbox"
	"github.com/fbihub/fbihub/internal/backoff"
	"github.com/fbihub/fbihub/plugins"
)

// longestPause keeps a wrong password from locking the account, yet ends an outage soon.
const longestPause = 5 * time.Minute

// watcher keeps a connection to the mailbox. One goroutine owns it.
type watcher struct {
	hub      *plugins.Hub
	settings settings
	server   mailbox.Server
	tokens   *tokens // nil with a password

	cursor    cursor          // as it was last saved
	suspect   uint32          // UIDs up to this one were in a batch that failed
	retryAt   time.Time       // when to try the unreadable messages again
	forgetAt  time.Time       // when to look for old marks again
	strangers map[string]bool // lists that were logged as not configured
	trouble   string          // the failure that was logged last
}

func (watcher *watcher) run(ctx context.Context) error {
	longest := min(watcher.settings.Interval, longestPause)
	pauses := backoff.New(min(500*time.Millisecond, longest), longest, backoff.Wide)
	pauses.Multiplier = 1.5
	for ctx.Err() == nil {
		err := watcher.watch(ctx, pauses.Reset)
		if ctx.Err() != nil {
			break
		}
		trouble := fmt.Sprintf("%s: %.500v", watcher.settings.Address, err)
		watcher.hub.SetHealth(false, trouble)
		if trouble != watcher.trouble {
			slog.Warn("cannot watch the mailbox, and will keep trying", "error", trouble)
			watcher.trouble = trouble
		}
		select {
		case <-ctx.Done():
		case <-time.After(pauses.NextBackOff()):
		}
	}
	return nil
}

// watch lasts for one connection, and calls worked after each whole round.
func (watcher *watcher) watch(ctx context.Context, worked func()) error {
	connection, err := mailbox.Dial(ctx, watcher.server)
	if err != nil {
		return err
	}
	defer connection.Close()
	if err := watcher.login(ctx, connection); err != nil {
		return err
	}
	for {
		if err := watcher.catchUp(ctx, connection); err != nil {
			return err
		}
		watcher.reportWatching()
		watcher.forgetIfDue(ctx)
		if err := connection.Wait(watcher.settings.Interval); err != nil {
			return err
		}
		worked()
	}
}

func (watcher *watcher) login(ctx context.Context, connection *mailbox.Connection) error {
	if watcher.tokens == nil {
		return connection.Login(watcher.settings.User, watcher.settings.Password)
	}
	token, err := watcher.tokens.get(ctx)
	if err != nil {
		return err
	}
	if err = connection.LoginWithToken(watcher.settings.User, token); err != nil {
		watcher.tokens.access = nil // it may have been revoked before its time
	}
	return err
}

func (watcher *watcher) reportWatching() {
	detail := fmt.Sprintf("watching %s on %s", watcher.settings.Mailbox, watcher.settings.Address)
	if watcher.trouble != "" {
		slog.Info("watching the mailbox again")
		watcher.trouble = ""
	}
	unreadable := watcher.cursor.Unreadable
	if len(unreadable) > 0 {
		detail += fmt.Sprintf("; unreadable messages: %d, such as UID %d", len(unreadable), unreadable[0])
	}
	watcher.hub.SetHealth(len(unreadable) == 0, detail)
}
