package slacktest

import (
	"cmp"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
)

type object = map[string]any

// arguments holds those that Slack describes for each method, besides the token.
var arguments = map[string][]string{
	"auth.test":             {},
	"apps.connections.open": {},
	"users.info":            {"user", "include_locale"},
	"conversations.info":    {"channel", "include_locale", "include_num_members"},
	"chat.postMessage":      {"channel", "text", "blocks", "mrkdwn", "parse", "link_names", "thread_ts", "unfurl_links", "unfurl_media"},
}

func (server *Server) serveAPI(writer http.ResponseWriter, request *http.Request) {
	method, wanted := request.PathValue("name"), Token
	if method == "apps.connections.open" {
		wanted = AppToken
	}
	token := cmp.Or(request.PostFormValue("token"), strings.TrimPrefix(request.Header.Get("Authorization"), "Bearer "))
	for name := range request.Form {
		if name != "token" && !slices.Contains(arguments[method], name) {
			server.t.Errorf("%s takes no %s", method, name)
		}
	}
	channel := findChannel(request.FormValue("channel"))
	answer := object{}
	switch {
	case token != wanted:
		answer["error"] = "invalid_auth"
	case request.Form.Has("channel") && channel == "":
		answer["error"] = "channel_not_found"
	case method == "auth.test":
		answer["user_id"] = Bot
	case method == "apps.connections.open":
		answer["url"] = "ws" + strings.TrimPrefix(server.URL, "http") + "/socket"
	case method == "users.info":
		answer["user"] = object{"profile": object{"display_name": strings.ToLower(strings.TrimPrefix(request.FormValue("user"), "U0"))}}
	case method == "conversations.info":
		answer["channel"] = object{"id": channel, "name": channelNames[channel]}
	case method != "chat.postMessage":
		answer["error"] = "unknown_method"
	case !server.admit(writer, channel):
		return
	default:
		answer = server.postMessage(request, channel)
	}
	answer["ok"] = answer["error"] == nil
	writer.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(writer).Encode(answer)
}

func findChannel(address string) string {
	for id, name := range channelNames {
		if address == id || address == "#"+name {
			return id
		}
	}
	return ""
}

func (server *Server) postMessage(request *http.Request, channel string) object {
	message, refusal := readSlack(post{
		Text: request.FormValue("text"), Blocks: []byte(request.FormValue("blocks")), Markdown: new(request.FormValue("mrkdwn") != "false"),
		UnfurlLinks: new(request.FormValue("unfurl_links") != "false"), UnfurlMedia: new(request.FormValue("unfurl_media") != "false"),
	})
	if refusal != "" {
		return object{"error": refusal}
	}
	message.Channel, message.Thread = channel, request.FormValue("thread_ts")
	server.messages = append(server.messages, message)
	return object{"channel": channel, "ts": server.nextStamp()}
}
