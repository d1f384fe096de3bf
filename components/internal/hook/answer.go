// Package hook is what the plugins that take deliveries at /hooks/NAME have in
// common: their secret, their answers, and their half of `fbihub hook`.
package hook

import (
	"net/http"
	"strings"

	"github.com/fbihub/fbihub/plugins"
)

// Below returns what follows /hooks/NAME/ in the path, without a last slash.
func Below(request plugins.Request) string {
	_, below, _ := strings.Cut(strings.TrimPrefix(request.Path, "/hooks/"), "/")
	return strings.TrimSuffix(below, "/")
}

// Answer gives one line both to the hub's log and to the sender, whose forge
// shows it beside the delivery.
func Answer(status int, outcome string) plugins.Response {
	return plugins.Response{Status: status, Header: plainText(), Body: []byte(outcome + "\n"), Outcome: outcome}
}

// WrongMethod names the method that the path takes.
func WrongMethod(allowed string) plugins.Response {
	response := Answer(http.StatusMethodNotAllowed, "wrong method: use "+allowed)
	response.Header.Set("Allow", allowed)
	return response
}

func plainText() http.Header {
	return http.Header{"Content-Type": {"text/plain; charset=utf-8"}}
}

// FailureStatus keeps 503 for what another try can cure.
func FailureStatus(err error) int {
	switch {
	case plugins.HasCode(err, plugins.CodeTooLarge):
		return http.StatusRequestEntityTooLarge
	case plugins.HasCode(err, plugins.CodeForbidden), plugins.HasCode(err, plugins.CodeBadRequest):
		return http.StatusInternalServerError
	}
	return http.StatusServiceUnavailable
}
