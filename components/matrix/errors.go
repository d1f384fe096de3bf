package matrix

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"maunium.net/go/mautrix"

	"github.com/fbihub/fbihub/internal/web"
	"github.com/fbihub/fbihub/plugins/announce"
)

const (
	usualLimit   = 5 * time.Second // where a refusal names no time
	longestLimit = time.Hour
	// Homeservers lock an account that keeps failing to log in.
	afterRefusedLogin = time.Minute
)

var (
	errLimited   = errors.New("the homeserver's rate limit is reached")
	errEncrypted = errors.New("the room is encrypted, and the bot does not speak in the clear there")
	errOutside   = errors.New("the bot is not in the room")
	errUpgraded  = errors.New("the room was upgraded")
	errLogin     = errors.New("the homeserver refused the login")
	errMessage   = errors.New("the homeserver refused the message")
)

func hasStatus(err error, statuses ...int) bool {
	var refusal mautrix.HTTPError
	return errors.As(err, &refusal) && slices.ContainsFunc(statuses, refusal.IsStatus)
}

// explain gives an error its verdict for the kit.
func explain(link *announce.Link, err error) error {
	switch {
	case hasStatus(err, http.StatusTooManyRequests):
		// A rate limit is the account's, so one refusal holds back all rooms.
		wait := askedWait(err)
		link.Hold(wait)
		return announce.Later(wait, errLimited)
	case errors.Is(err, errLogin):
		return announce.Later(afterRefusedLogin, err)
	case errors.Is(err, errMessage):
		return announce.Never(err)
	case hasStatus(err, http.StatusUnauthorized):
		return fmt.Errorf("the access token is revoked or wrong: %w", err)
	}
	return err
}

// askedWait reads both Retry-After and the field that older homeservers send in its place.
func askedWait(err error) time.Duration {
	refusal, refused := errors.AsType[mautrix.HTTPError](err)
	if !refused || !refusal.IsStatus(http.StatusTooManyRequests) {
		return 0
	}
	wait := web.RetryAfter(refusal.Response.Header)
	if refusal.RespError != nil {
		milliseconds, _ := refusal.RespError.ExtraData["retry_after_ms"].(float64)
		wait = max(wait, time.Duration(min(milliseconds, float64(longestLimit.Milliseconds())))*time.Millisecond)
	}
	if wait <= 0 {
		return usualLimit
	}
	return min(wait, longestLimit)
}
