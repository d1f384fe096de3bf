package discord

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/fbihub/fbihub/internal/web"
	"github.com/fbihub/fbihub/plugins/announce"
)

const (
	// A refused request is tried again after as long as its refusals have lasted, within these.
	shortestRefusal, longestRefusal = 5 * time.Second, 5 * time.Minute
	// This keeps a plugin with all its channels refused well under Discord's 10,000 refusals in 10 minutes.
	refusalPerChannel = 200 * time.Millisecond
	// afterFinal follows what only a change to the config is likely to mend.
	afterFinal = time.Hour
)

// Discord's error codes.
const (
	unknownChannel     = 10003
	unknownWebhook     = 10015
	missingAccess      = 50001
	emptyMessage       = 50006
	missingPermissions = 50013
	wrongWebhookToken  = 50027
	blockedByAutoMod   = 200000
	blockedLink        = 240000
)

var (
	errLimited = errors.New("the rate limit is reached")
	errToken   = errors.New("the token is wrong or was reset")

	hints = map[int]string{
		unknownChannel:     "the channel was deleted, or its id is wrong",
		unknownWebhook:     "the webhook was deleted, or its URL is wrong",
		wrongWebhookToken:  "the webhook's URL is wrong",
		missingAccess:      "the bot is not on the server, or lacks View Channel",
		missingPermissions: "the bot lacks Send Messages, or Send Messages in Threads",
	}
)

type refusal struct {
	Code       int
	Message    string
	RetryAfter json.Number `json:"retry_after"`
	Global     bool
	Errors     struct{ Content json.RawMessage }
}

// refused gives the kit its verdict on an answer that is no success.
func (service *service) refused(route route, answer web.Answer) error {
	var refusal refusal
	_ = json.Unmarshal(answer.Body, &refusal) // a proxy's answer has only its status
	cause := refusal.explain(answer)
	switch asked := max(web.RetryAfter(answer.Header), seconds(refusal.RetryAfter.String())); {
	case answer.Status == http.StatusTooManyRequests:
		wait := cmp.Or(asked, shortestRefusal)
		// A ban of the address comes from in front of Discord, without retry_after.
		if refusal.Global || answer.Header.Get("X-RateLimit-Global") != "" || refusal.RetryAfter == "" {
			route.name = wholeBot
			service.link.Load().Hold(wait)
		}
		return service.shut(route.name, wait, errLimited)
	case answer.Status >= http.StatusInternalServerError:
		return announce.Later(asked, cause)
	case answer.Status == http.StatusRequestEntityTooLarge, refusal.isOfTheText():
		return announce.Never(cause)
	case refusal.Code == unknownWebhook, refusal.Code == wrongWebhookToken:
		return service.shut(route.name, afterFinal, cause)
	case answer.Status == http.StatusUnauthorized && route.bot:
		return service.shut(wholeBot, longestRefusal, fmt.Errorf("%w: %w", errToken, cause))
	default:
		earlier, _ := service.closures.Get(route.name)
		since := cmp.Or(earlier.since, time.Now())
		wait := max(asked, min(time.Since(since), longestRefusal), shortestRefusal, refusalPerChannel*time.Duration(len(service.settings.Channels)))
		service.closures.Add(route.name, closure{until: time.Now().Add(wait), cause: cause, since: since})
		return announce.Later(wait, cause)
	}
}

func (service *service) shut(name string, wait time.Duration, cause error) error {
	service.closures.Add(name, closure{until: time.Now().Add(wait), cause: cause})
	return announce.Later(wait, cause)
}

// isOfTheText tells a fault of one message from one of its channel, which would cost all the messages.
func (refusal refusal) isOfTheText() bool {
	return refusal.Errors.Content != nil || refusal.Code == emptyMessage || refusal.Code == blockedByAutoMod || refusal.Code == blockedLink
}

func (refusal refusal) explain(answer web.Answer) error {
	text := answer.String()
	if refusal.Code != 0 {
		text = fmt.Sprintf("%s (code %d)", refusal.Message, refusal.Code)
	}
	if hint := hints[refusal.Code]; hint != "" {
		text = hint + ": " + text
	}
	return errors.New(text)
}
