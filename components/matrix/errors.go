package matrix

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"go.mau.fi/util/retryafter"
	"maunium.net/go/mautrix"

	"github.com/fbihub/fbihub/plugins/announce"
)

const (
	usualLimit   = 5 * time.Second // where a refusal names no time
	longestLimit = time.Hour
	// Homeservers lock an account that keeps failing to log in.
	afterRefusedLogin = time.Minute
	longestCause      = 300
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

// explain turns an error into one for people to read, with its verdict for the kit.
func (service *service) explain(err error) error {
	if err == nil {
		return nil
	}
	cause := service.shown(err)
	var refusal mautrix.HTTPError
	switch {
	case errors.As(err, &refusal) && refusal.IsStatus(http.StatusTooManyRequests):
		wait := askedWait(refusal)
		service.mutex.Lock()
		defer service.mutex.Unlock()
		service.limitedUntil = time.Now().Add(max(wait, time.Until(service.limitedUntil)))
		return announce.Later(wait, errLimited)
	case errors.Is(err, errLogin):
		return announce.Later(afterRefusedLogin, cause)
	case errors.Is(err, errMessage):
		return announce.Never(cause)
	case hasStatus(err, http.StatusUnauthorized):
		return fmt.Errorf("the access token is revoked or wrong: %w", cause)
	}
	return cause
}

// shown is an error's text, short, on one line and without secrets.
func (service *service) shown(err error) error {
	text := err.Error()
	if failed := (*url.Error)(nil); errors.As(err, &failed) {
		text = strings.Replace(text, "request error: "+failed.Error(), failed.Err.Error(), 1)
	}
	for _, secret := range []string{service.settings.Password, service.settings.Token} {
		if secret != "" {
			text = strings.ReplaceAll(text, secret, "[secret]")
		}
	}
	return fmt.Errorf("%.*s", longestCause, strings.Join(strings.FieldsFunc(text, isBlank), " "))
}

// askedWait reads both Retry-After and the field that older homeservers send in its place.
func askedWait(refusal mautrix.HTTPError) time.Duration {
	wait := retryafter.Parse(refusal.Response.Header.Get("Retry-After"), 0)
	if refusal.RespError != nil {
		milliseconds, _ := refusal.RespError.ExtraData["retry_after_ms"].(float64)
		wait = max(wait, time.Duration(min(milliseconds, float64(longestLimit.Milliseconds())))*time.Millisecond)
	}
	if wait <= 0 {
		return usualLimit
	}
	return min(wait, longestLimit)
}

// limited returns how long the account must still keep quiet.
func (service *service) limited() time.Duration {
	service.mutex.Lock()
	defer service.mutex.Unlock()
	return max(0, time.Until(service.limitedUntil))
}
