package slack_test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/chattest"
	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/slacktest"
)

func TestNoDialectAlertsOnAnyService(t *testing.T) {
	scene, tables := newScene(t), slacktest.Tokenless
	for _, service := range dialects {
		for _, dialect := range dialects {
			tables += slacktest.Hooked(dialect+" to "+service, scene.Webhook(service), dialect) + `templates.commit = 'end @{{bold "all"}} {{.Subject}}'` + "\n"
		}
	}
	scene.start(tables, "connected")
	scene.push(chattest.Hostile + " <@U0ADA> <!here> @*team* https://example.org/@all")
	for _, message := range scene.await("end", len(dialects)*len(dialects)) {
		if len(message.Alerted) > 0 {
			t.Errorf("on %s, %q alerts %q", message.Channel, message.Source, message.Alerted)
		}
	}
}

func TestBoldAndLinksWorkAndTheRestIsAsTyped(t *testing.T) {
	const link, words = "https://example.org/a?b=1&c=2", `- :smile: ~a~ \* snake_case __init__ $1 www.example.org <example.org|x> 2*`
	const template = `templates.notice = '{{.Subject}} {{bold .Source}} {{.Link}}'` + "\n"
	scene := newScene(t)
	tables := scene.Account() + slacktest.Channel("widget", template) + slacktest.Channel(slacktest.Gadget, template)
	for _, dialect := range dialects {
		tables += slacktest.Hooked(dialect, scene.Webhook(dialect), dialect) + template
	}
	scene.start(tables, "connected")
	notice, err := json.Marshal(map[string]string{"source": "deploy", "message": words, "url": link})
	harness.Must(t, err)
	scene.hub.Login().Publish("#notices", string(notice))
	for _, message := range scene.await("deploy", 2+len(dialects)) {
		if message.Shown != words+" deploy "+link || message.Unfurls ||
			!slices.Equal(message.Bold, []string{"deploy"}) || !slices.Equal(message.Links, []string{link}) {
			t.Errorf("got %+v", message)
		}
	}
}

func TestALinkThatSlackRefusesIsSaidAsText(t *testing.T) {
	scene := newScene(t)
	scene.start(scene.Account()+slacktest.Channel("#widget")+slacktest.Hooked("hook", scene.Webhook("slack"), "slack"), "connected")
	scene.push("*see* https://%zz/ now")
	scene.await("*see* https://%zz/ now", 2)
}

func TestBadSettingsAreNamed(t *testing.T) {
	t.Parallel()
	hub := harness.NewHub(t, slacktest.Tokenless+"app_token = \"xoxb-hush\"\nadmins = [\"ada\"]\n"+slacktest.Channel("#a")+
		slacktest.Hooked("b", "example.org/hush", "zulip")+slacktest.Hooked("c", "https://example.org/hush", "teams")+slacktest.Channel("d", `key = "k"`))
	output, code := hub.Run("check")
	harness.Contains(t, output, "give the bot token", "xapp-", "member id", "channels[0].webhook_url", "channels[1].webhook_url", "channels[2].dialect", "channels[3].key")
	if code == 0 || strings.Contains(output, "hush") {
		t.Errorf("check ended with %d, and said %s", code, output)
	}
}

func TestRocketChatGetsNoEscapeInsideAHostsName(t *testing.T) {
	scene := newScene(t)
	scene.startFor("rocketchat")
	scene.push("Mend `main.go` and go.mod")
	harness.Contains(t, scene.await("Mend", 1)[0].Source, "Mend \\`main\\.go\\` and go.mod")
}
