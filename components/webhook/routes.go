package webhook

import (
	"context"
	"net/http"

	"github.com/fbihub/fbihub/components/internal/hook"
	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins"
)

func (webhook *webhook) HandleHTTP(ctx context.Context, hub *plugins.Hub, request plugins.Request) (plugins.Response, error) {
	return webhook.route(ctx, hub, request), nil
}

func (webhook *webhook) route(ctx context.Context, hub hub, request plugins.Request) plugins.Response {
	caller, isCaller := webhook.forge.(forge.Caller)
	switch below := hook.Below(request); {
	case below == "", isCaller && below == caller.Path():
		if request.Method != http.MethodPost {
			return hook.WrongMethod(http.MethodPost)
		}
		response := webhook.deliver(ctx, hub, request)
		webhook.noteRefusal(response)
		if below != "" {
			response.Header.Set("Content-Type", "application/json")
			response.Body = caller.Reply(request.Body, response.Status, response.Outcome)
		}
		return response
	case below == "add" && request.FromOperator:
		return webhook.serveInstall(ctx, hub, request)
	case hook.IsForOperator(request):
		return webhook.secrets.ServeOperator(request, webhook.sign)
	}
	return hook.Answer(http.StatusNotFound, "not found")
}
