package forgeapi

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/fbihub/fbihub/internal/web"
)

// Error is a forge's refusal. It quotes nothing of the answer, which might repeat the token.
type Error struct {
	Status int
	Right  string    // that of the request
	Resume time.Time // set if a rate limit was reached
}

func (err *Error) Error() string {
	status := web.Answer{Status: err.Status}
	switch {
	case !err.Resume.IsZero():
		return "the forge's rate limit is reached; going on at " + err.Resume.UTC().Format(time.TimeOnly) + " UTC"
	case err.Status == http.StatusUnauthorized:
		return fmt.Sprintf("the token is wrong or has expired (%s)", status)
	case err.Status == http.StatusForbidden && err.Right != "":
		return fmt.Sprintf("the token lacks %s (%s)", err.Right, status)
	case err.Status == http.StatusNotFound && err.Right != "": // forges hide what a token may not see
		return fmt.Sprintf("it does not exist, or the token lacks %s (%s)", err.Right, status)
	case err.Status/100 == 3:
		return fmt.Sprintf("it has moved, and the token follows no redirect (%s)", status)
	}
	return status.String()
}

// Status gives the HTTP status of a refusal, 429 for any rate limit, and 0 for another error.
func Status(err error) int {
	refusal, is := errors.AsType[*Error](err)
	switch {
	case !is:
		return 0
	case !refusal.Resume.IsZero():
		return http.StatusTooManyRequests
	}
	return refusal.Status
}

// Needing returns a refusal that names another right, and any other error as it is.
func Needing(right string, err error) error {
	if refusal, is := errors.AsType[*Error](err); is {
		return &Error{Status: refusal.Status, Right: right, Resume: refusal.Resume}
	}
	return err
}

// limitEnd is the time before which an answer forbids another request, or zero.
func limitEnd(answer web.Answer) time.Time {
	either := func(name string) string { return cmp.Or(answer.Header.Get("X-"+name), answer.Header.Get(name)) }
	now := time.Now()
	if wait := web.RetryAfter(answer.Header); wait > 0 && answer.Status >= http.StatusBadRequest {
		return now.Add(wait)
	}
	if reset, err := strconv.ParseInt(either("RateLimit-Reset"), 10, 64); err == nil && either("RateLimit-Remaining") == "0" {
		// The reset is a time on the forge's clock.
		forgeNow, err := http.ParseTime(answer.Header.Get("Date"))
		if err != nil {
			forgeNow = now
		}
		return now.Add(min(max(time.Unix(reset, 0).Sub(forgeNow), time.Second), time.Hour))
	}
	// GitHub's secondary limits may come with no header, and then ask for a minute.
	if answer.Status == http.StatusTooManyRequests || (answer.Status == http.StatusForbidden && bytes.Contains(answer.Body, []byte("rate limit"))) {
		return now.Add(time.Minute)
	}
	return time.Time{}
}
