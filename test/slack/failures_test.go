package slack_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/slacktest"
)

const postMessage = "chat.postMessage"

func failure(fields string) slacktest.Refusal {
	return slacktest.Refusal{Status: http.StatusOK, Body: `{"ok":false,` + fields + `}`}
}

// startFor starts a plugin with one destination, which speaks by an API method or a service's webhook.
func (scene *scene) startFor(name string) {
	if name == postMessage {
		scene.start(scene.Account()+slacktest.Channel("#widget"), "connected")
	} else {
		scene.start(slacktest.Tokenless+slacktest.Hooked("hook", scene.Webhook(name), name), "connected")
	}
}

func TestARefusalIsShownRetriedSlowlyAndLosesNothing(t *testing.T) {
	t.Parallel()
	for cause, refused := range map[string]struct {
		name    string
		refusal slacktest.Refusal
	}{
		"lacks the scope chat:write": {postMessage, failure(`"error":"missing_scope","needed":"chat:write"`)},
		"no such channel":            {postMessage, failure(`"error":"channel_not_found"`)},
		"archived (is_archived)":     {postMessage, failure(`"error":"is_archived"`)},
		"archived (channel_is":       {"slack", slacktest.Refusal{Status: http.StatusGone, Body: "channel_is_archived"}},
		"leads to a web page":        {"mattermost", slacktest.Refusal{Status: http.StatusOK, Body: "<!DOCTYPE html>"}},
		"no hook called":             {"rocketchat", slacktest.Refusal{Status: http.StatusOK, Body: `{"success":false,"error":"no hook called ` + slacktest.HookKey + `"}`}},
	} {
		t.Run(cause, func(t *testing.T) {
			scene := newScene(t)
			scene.Refuse(refused.name, refused.refusal)
			scene.startFor(refused.name)
			scene.push("kept")
			scene.awaitStatus(cause)
			time.Sleep(1600 * time.Millisecond) // longer than the kit's own first pause
			if calls := len(scene.Calls(refused.name)); calls != 1 {
				t.Errorf("it was tried %d times", calls)
			}
			scene.hub.Stop()
			scene.Refuse(refused.name, slacktest.Refusal{})
			scene.hub.Start()
			scene.await("kept", 1)
		})
	}
}

func TestRetryAfterIsHonoured(t *testing.T) {
	t.Parallel()
	for _, name := range []string{postMessage, "zulip"} {
		t.Run(name, func(t *testing.T) {
			scene := newScene(t)
			scene.Refuse(name, slacktest.Refusal{Status: http.StatusTooManyRequests, RetryAfter: "2"})
			scene.startFor(name)
			scene.push("late")
			harness.Eventually(t, "a try", func() bool { return len(scene.Calls(name)) > 0 })
			scene.Refuse(name, slacktest.Refusal{})
			scene.await("late", 1)
			if calls := scene.Calls(name); calls[1].Sub(calls[0]) < 2*time.Second {
				t.Errorf("it was tried at %v", calls)
			}
		})
	}
}

func TestWrongSecretsAreShownAndStopNoOtherChannel(t *testing.T) {
	scene := newScene(t)
	tables := strings.Replace(scene.Account(), slacktest.Token, slacktest.Token+"x", 1) + slacktest.Hooked("good", scene.Webhook("zulip"), "zulip")
	for _, dialect := range dialects {
		tables += slacktest.Hooked(dialect, scene.Webhook(dialect)+"x", dialect)
	}
	scene.start(tables, "the token is wrong or revoked (invalid_auth)")
	scene.push("heard")
	scene.await("heard", 1)
	for _, cause := range []string{"slack: the webhook is wrong", "mattermost: the webhook is wrong", "Invalid integration id", "Invalid API key"} {
		scene.awaitStatus(cause)
	}
}

func TestAnnouncementsGoOnWithoutSocketMode(t *testing.T) {
	scene := newScene(t)
	scene.Refuse("apps.connections.open", failure(`"error":"missing_scope","needed":"connections:write"`))
	scene.start(scene.Account()+slacktest.Channel("#widget"), "app_token failed: the token lacks the scope connections:write")
	scene.push("one")
	scene.push("two")
	scene.await("two", 1)
	if calls := len(scene.Calls("apps.connections.open")); calls != 1 {
		t.Errorf("it tried to connect %d times", calls)
	}
}

func TestAMessageThatIsTooLargeIsSkipped(t *testing.T) {
	scene := newScene(t)
	scene.Refuse("rocketchat", slacktest.Refusal{Status: http.StatusBadRequest, Body: `{"success":false,"error":"error-message-size-exceeded"}`})
	scene.startFor("rocketchat")
	scene.push("large")
	scene.awaitStatus("skipped 1 message")
}
