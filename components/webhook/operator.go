package webhook

import (
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"unicode"

	"github.com/fbihub/fbihub/plugins"
)

// signedDelivery is ready to be posted to the hook. With it the command line
// needs to know nothing of any forge.
type signedDelivery struct {
	Headers map[string]string `json:"headers"`
	Body    []byte            `json:"body"`
}

// sign signs the request's body, or a sample push if there is none.
func (webhook *webhook) sign(request plugins.Request) plugins.Response {
	query, err := url.ParseQuery(request.Query)
	if err != nil {
		return answer(http.StatusBadRequest, "malformed query: "+err.Error())
	}
	event := query.Get("event")
	if strings.ContainsFunc(event, unicode.IsControl) {
		return answer(http.StatusBadRequest, "the event's name has a control character")
	}
	body := request.Body
	if len(body) == 0 {
		body = webhook.forge.SamplePush()
	}

	delivery := webhook.forge.Sign(event, body, webhook.newestSecret())
	signed := signedDelivery{Headers: map[string]string{}, Body: delivery.Body}
	for name := range delivery.Header {
		signed.Headers[name] = delivery.Header.Get(name)
	}
	encoded, err := json.Marshal(signed)
	if err != nil {
		return answer(http.StatusInternalServerError, "encoding the delivery: "+err.Error())
	}
	return plugins.Response{Status: http.StatusOK, Header: http.Header{"Content-Type": {"application/json"}}, Body: encoded}
}

// revealSecret must not use answer, which would log the body.
func (webhook *webhook) revealSecret() plugins.Response {
	return plugins.Response{Status: http.StatusOK, Header: plainText(), Body: []byte(webhook.newestSecret())}
}
