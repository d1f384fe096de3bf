package slacktest

import (
	"encoding/json"
	"net/http"
	"unicode/utf16"
)

// post is a message as it is sent.
type post struct {
	Text        string
	Blocks      json.RawMessage
	Markdown    *bool `json:"mrkdwn"`
	UnfurlLinks *bool `json:"unfurl_links"`
	UnfurlMedia *bool `json:"unfurl_media"`
	ParseURLs   *bool `json:"parseUrls"`
}

func isOn(setting *bool) bool { return setting == nil || *setting }

var webhooks = map[string]struct {
	longest  int
	success  string
	wrongKey Refusal
}{
	"slack": {4000, "ok", Refusal{Status: http.StatusNotFound, Body: "no_service"}},
	"mattermost": {16383, "ok", Refusal{
		Status: http.StatusBadRequest, Body: `{"id":"web.incoming_webhook.invalid.app_error","message":"Invalid webhook.","status_code":400}`,
	}},
	"rocketchat": {5000, `{"success":true}`, Refusal{Status: http.StatusNotFound, Body: `{"success":false,"error":"Invalid integration id or token provided."}`}},
	"zulip":      {10000, `{"result":"success","msg":""}`, Refusal{Status: http.StatusUnauthorized, Body: `{"result":"error","msg":"Invalid API key"}`}},
}

// Webhook returns the URL of a service's webhook.
func (server *Server) Webhook(service string) string {
	return server.URL + "/hooks/" + service + "/" + HookKey
}

func (server *Server) serveWebhook(writer http.ResponseWriter, request *http.Request) {
	service := request.PathValue("name")
	if request.PathValue("key") != HookKey {
		webhooks[service].wrongKey.write(writer)
		return
	}
	if service == "slack" && !server.admit(writer, service) {
		return
	}
	var sent post
	var message Message
	refusal := ""
	switch err := json.NewDecoder(request.Body).Decode(&sent); {
	case err != nil || request.Header.Get("Content-Type") != "application/json":
		refusal = "invalid_payload"
	case service == "slack":
		message, refusal = readSlack(sent)
	case service == "zulip" && sent.Blocks != nil:
		refusal = `{"result":"error","msg":"Invalid type"}` // it has no rich text
	default:
		message = readMarkdown(service, sent)
	}
	if refusal != "" {
		Refusal{Status: http.StatusBadRequest, Body: refusal}.write(writer)
		return
	}
	// The services differ in whether they cut, split or refuse it.
	if length := len(utf16.Encode([]rune(message.Source))); length > webhooks[service].longest {
		server.t.Errorf("%s got %d characters", service, length)
	}
	message.Channel = service
	server.messages = append(server.messages, message)
	_, _ = writer.Write([]byte(webhooks[service].success))
}
