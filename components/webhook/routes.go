package webhook

import (
	"context"
	"net/http"
	"strings"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins"
)

func (webhook *webhook) HandleHTTP(ctx context.Context, hub *plugins.Hub, request plugins.Request) (plugins.Response, error) {
	return webhook.route(ctx, hub, request), nil
}

func (webhook *webhook) route(ctx context.Context, hub hub, request plugins.Request) plugins.Response {
	_, below, _ := strings.Cut(strings.TrimPrefix(request.Path, "/hooks/"), "/")
	caller, isCaller := webhook.forge.(forge.Caller)
	switch below = strings.TrimSuffix(below, "/"); {
	case below == "", isCaller && below == caller.Path():
		if request.Method != http.MethodPost {
			return wrongMethod(http.MethodPost)
		}
		response := webhook.deliver(ctx, hub, request)
		if below != "" {
			response.Header.Set("Content-Type", "application/json")
			response.Body = caller.Reply(request.Body, response.Status, response.Outcome)
		}
		return response
	case below == "sign" && request.FromOperator:
		if request.Method != http.MethodPost {
			return wrongMethod(http.MethodPost)
		}
		return webhook.sign(request)
	case below == "secret" && request.FromOperator:
		if request.Method != http.MethodGet {
			return wrongMethod(http.MethodGet)
		}
		return webhook.revealSecret()
	}
	return answer(http.StatusNotFound, "not found")
}

// answer gives one line both to the hub's log and to the sender, whose forge
// shows it beside the delivery.
func answer(status int, outcome string) plugins.Response {
	return plugins.Response{Status: status, Header: plainText(), Body: []byte(outcome + "\n"), Outcome: outcome}
}

func wrongMethod(allowed string) plugins.Response {
	response := answer(http.StatusMethodNotAllowed, "wrong method: use "+allowed)
	response.Header.Set("Allow", allowed)
	return response
}

func plainText() http.Header {
	return http.Header{"Content-Type": {"text/plain; charset=utf-8"}}
}
