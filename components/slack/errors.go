package slack

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/slack-go/slack"

	"github.com/fbihub/fbihub/internal/web"
	"github.com/fbihub/fbihub/plugins/announce"
)

const (
	usualLimit    = 5 * time.Second // where a refusal names no time
	untilMended   = time.Minute     // for what only a person can mend
	largestAnswer = 1 << 20
)

// refusal is a service's no.
type refusal struct {
	cause string
	code  string        // the service's own word for it, if any
	wait  time.Duration // or 0, to leave it to the back-off
	never bool
}

func (refusal *refusal) Error() string {
	if refusal.code == "" {
		return refusal.cause
	}
	return fmt.Sprintf("%s (%s)", refusal.cause, refusal.code)
}

// refusalFor knows the codes of Slack's API and of the webhooks. For others it gives the cause that it is given.
func refusalFor(code, cause string) *refusal {
	found := &refusal{code: code, cause: cause, wait: untilMended}
	switch code {
	case "invalid_auth", "not_authed", "token_revoked", "token_expired", "account_inactive", "not_allowed_token_type":
		found.cause = "the token is wrong or revoked"
	case "no_service", "invalid_token", "web.incoming_webhook.invalid.app_error":
		found.cause = "the webhook is wrong or was removed"
	case "channel_not_found":
		found.cause = "there is no such channel, or it is private and the bot is not invited"
	case "not_in_channel":
		found.cause = "the bot must be invited to the channel"
	case "is_archived", "channel_is_archived":
		found.cause = "the channel is archived"
	case "ratelimited", "rate_limited":
		found.cause, found.wait = "the rate limit is reached", usualLimit
	case "internal_error", "fatal_error", "service_unavailable", "request_timeout":
		found.cause, found.wait = "the service failed", 0
	case "msg_too_long", "no_text", "error-message-size-exceeded":
		found.cause, found.never = "the message is refused", true
	}
	return found
}

// refusalOf reads an answer that is no success.
func refusalOf(answer web.Answer, code string) *refusal {
	found := refusalFor(code, "refused with "+answer.String())
	asked := web.RetryAfter(answer.Header)
	switch {
	case answer.Status == http.StatusTooManyRequests:
		return &refusal{cause: "the rate limit is reached", wait: cmp.Or(asked, usualLimit)}
	case answer.Status >= http.StatusInternalServerError || answer.Status == http.StatusRequestTimeout:
		found.wait = asked
	case answer.Status == http.StatusRequestEntityTooLarge:
		found.never = true
	}
	return found
}

// explain puts an error of the API into words.
func explain(err error) error {
	failure, is := errors.AsType[slack.SlackErrorResponse](err)
	if !is {
		return web.WithoutURL(err)
	}
	if failure.Err == "missing_scope" {
		return refusalFor(failure.Err, "the token lacks the scope "+cmp.Or(failure.Needed, "for this"))
	}
	return refusalFor(failure.Err, "Slack refuses")
}

func waitFor(err error) time.Duration {
	if found, is := errors.AsType[*refusal](err); is {
		return found.wait
	}
	return 0
}

// verdict tells the kit what to do about an error of Say.
func verdict(err error) error {
	if found, is := errors.AsType[*refusal](err); is && found.never {
		return announce.Never(err)
	}
	if wait := waitFor(err); wait > 0 {
		return announce.Later(wait, err)
	}
	return err
}

// apiClient bounds the answers that the library reads, and takes a status as a webhook's is taken.
type apiClient struct{ *http.Client }

func (client apiClient) Do(request *http.Request) (*http.Response, error) {
	response, err := client.Client.Do(request)
	if err != nil {
		return nil, err
	}
	if response.StatusCode != http.StatusOK {
		_ = response.Body.Close()
		return nil, refusalOf(web.Answer{Status: response.StatusCode, Header: response.Header}, "")
	}
	response.Body = http.MaxBytesReader(nil, response.Body, largestAnswer)
	return response, nil
}
