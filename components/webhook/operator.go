package webhook

import (
	"net/http"
	"net/url"
	"strings"
	"unicode"

	"github.com/fbihub/fbihub/components/internal/hook"
	"github.com/fbihub/fbihub/plugins"
)

// trialHeader marks what `fbihub hook send` delivers, which tells nothing of a real repository.
const trialHeader = "X-Fbihub-Trial"

// sign signs the request's body, or a sample push if there is none.
func (webhook *webhook) sign(request plugins.Request) plugins.Response {
	query, err := url.ParseQuery(request.Query)
	if err != nil {
		return hook.Answer(http.StatusBadRequest, "malformed query: "+err.Error())
	}
	event := query.Get("event")
	if strings.ContainsFunc(event, unicode.IsControl) {
		return hook.Answer(http.StatusBadRequest, "the event's name has a control character")
	}
	body := request.Body
	if len(body) == 0 {
		body = webhook.forge.SamplePush()
	}

	delivery := webhook.forge.Sign(event, body, webhook.secrets.Newest())
	delivery.Header.Set(trialHeader, "1")
	return hook.Signed(delivery.Header, delivery.Body)
}
