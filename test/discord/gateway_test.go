package discord_test

import (
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/discordtest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

const (
	member        = discordtest.Member
	plainIntents  = 1<<9 | 1<<12
	opReconnect   = 7
	opLostSession = 9
)

func TestCommandsNeedNoPrivilegedIntent(t *testing.T) {
	scene := newScene(t)
	scene.ContentGranted = false
	scene.start(webhookTable("dev", scene.WebhookURL()) + echo)
	scene.Write(other, member, mention+"echo no destination")
	scene.Write(discordtest.Elsewhere, member, mention+"echo nor its thread")
	scene.Write(channel, discordtest.Bot, mention+"echo a bot")
	scene.Write(channel, member, "ask "+mention+"echo about it")
	scene.Write(channel, member, "<@!100>: echo here")
	scene.Write(discordtest.Thread, member, mention+"echo in the thread")
	scene.Write(discordtest.Private, member, "echo in private")
	scene.expect(channel, "here")
	scene.expect(discordtest.Thread, "in the thread")
	scene.expect(discordtest.Private, "in private")
	scene.expect(other)
	scene.expect(discordtest.Elsewhere)

	scene.Write(discordtest.Private, discordtest.Admin, "join <#"+other+">")
	harness.Eventually(t, "the answer", func() bool { return len(scene.Messages(discordtest.Private)) == 2 })
	scene.push("one")
	harness.Eventually(t, "an announcement in the new channel", func() bool { return len(scene.Messages(other)) == 1 })
	scene.Write(discordtest.Elsewhere, member, mention+"echo now it is")
	scene.expect(discordtest.Elsewhere, "now it is")
	if lookUps := scene.requests(http.MethodGet, discordtest.Elsewhere); len(lookUps) != 1 {
		t.Errorf("the thread was looked up %d times", len(lookUps))
	}
}

func TestAPrefixWithoutTheIntentFallsBackToMentions(t *testing.T) {
	scene := newScene(t)
	scene.ContentGranted = false
	scene.hub = harness.StartHub(t, scene.BotTable()+"prefix = \"!\"\n"+table(channel)+echo)
	scene.awaitStatus("Discord: commands by prefix are off: turn on the bot's Message Content Intent")
	scene.Write(channel, member, "!echo unheard")
	scene.Write(channel, member, mention+"echo heard")
	scene.expect(channel, "heard")
	if intents, _, _ := scene.Sessions(); !slices.Equal(intents, []int{plainIntents | discordtest.IntentContent, plainIntents}) {
		t.Errorf("the logins had the intents %v", intents)
	}
}

func TestTheGatewayComesBack(t *testing.T) {
	for name, row := range map[string]struct {
		fail    func(*scene)
		resumes bool
	}{
		"reconnect":    {func(scene *scene) { scene.Send(opReconnect, nil) }, true},
		"error":        {func(scene *scene) { scene.Close(4000) }, true},
		"lost session": {func(scene *scene) { scene.Send(opLostSession, false) }, false},
		"timed out":    {func(scene *scene) { scene.Close(4009) }, false},
	} {
		t.Run(name, func(t *testing.T) {
			scene := newScene(t)
			scene.start(table(channel) + echo)
			scene.Write(channel, member, mention+"echo before")
			scene.expect(channel, "before")
			if row.fail(scene); !row.resumes {
				harness.Eventually(t, "a new session", func() bool { intents, _, _ := scene.Sessions(); return len(intents) == 2 })
			}
			scene.Write(channel, member, mention+"echo after")
			scene.expect(channel, "before", "after")
			scene.awaitStatus("connected to Discord")
			if _, resumes, _ := scene.Sessions(); row.resumes != (resumes == 1) {
				t.Errorf("it resumed %d times", resumes)
			}
		})
	}
}

func TestAnUnansweredHeartbeatLeadsToAResume(t *testing.T) {
	scene := newScene(t)
	scene.Heartbeat = 300 * time.Millisecond
	scene.start(table(channel))
	harness.Eventually(t, "heartbeats", func() bool { _, _, beats := scene.Sessions(); return beats >= 3 })
	_, before, _ := scene.Sessions()
	scene.Deafen()
	harness.Eventually(t, "a resume", func() bool { _, resumes, _ := scene.Sessions(); return resumes > before })
}

func TestAFatalCloseStopsNoAnnouncement(t *testing.T) {
	scene := newScene(t)
	scene.start(table(channel))
	scene.Send(1, nil)
	harness.Eventually(t, "the heartbeat that was asked for", func() bool { _, _, beats := scene.Sessions(); return beats > 0 })
	scene.Close(4011)
	scene.awaitStatus("4011")
	scene.push("one")
	scene.expect(channel, "one")
	if intents, resumes, _ := scene.Sessions(); len(intents) != 1 || resumes != 0 {
		t.Errorf("it logged in %d times and resumed %d times", len(intents), resumes)
	}
}
