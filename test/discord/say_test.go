package discord_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/discordtest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMarkdownIsShownAsTyped(t *testing.T) {
	scene := newScene(t)
	scene.start(table(channel) + "notice = true\n" + strings.Replace(table(other), "{{.Subject}}", "{{bold .Subject}}", 1))
	subjects := []string{
		"# heading", "-# small", "> quote", "- item", "1. first", `||spoiler|| ~~gone~~ a\_b\`, ":smile: std::vector::at",
		"<@101> <#201> <t:1:R>", "see https://example.org/a_b**c (https://example.org/x_y_z)",
	}
	scene.push(subjects...)
	scene.expect(channel, subjects...)
	scene.expect(other, subjects...)
	quiet, bold := scene.Messages(channel)[0], scene.Messages(other)[0]
	if quiet.Flags != 1<<2|1<<12 || bold.Flags != 1<<2 || bold.Content != `**\# heading**` {
		t.Errorf("the messages are %+v and %+v", quiet, bold)
	}
}

func TestALongLineFillsAMessageAndKeepsItsLink(t *testing.T) {
	scene := newScene(t)
	scene.start(strings.Replace(table(channel), "{{.Subject}}", "{{.Subject}} https://example.org/a_b", 1))
	scene.push(strings.Repeat("*", 3000))
	harness.Eventually(t, "a message", func() bool { return len(scene.Messages(channel)) > 0 })
	if got := scene.Messages(channel)[0].Content; len(got) < 1990 || !strings.HasSuffix(got, `\*… <https://example.org/a_b>`) {
		t.Errorf("the message is %q", got)
	}
}

func TestARoutesLimitIsNeverOverrun(t *testing.T) {
	scene := newScene(t)
	scene.Window = time.Second
	scene.start(table(channel) + webhookTable("hook", scene.WebhookURL()+"?thread_id="+discordtest.Thread))
	subjects := strings.Fields("a b c d e f g h i j k l")
	scene.push(subjects...)
	scene.expect(channel, subjects...)
	scene.expect(discordtest.Thread, subjects...)
	if limited := scene.Limited(); limited > 0 {
		t.Errorf("%d requests were over the limit", limited)
	}
}

func TestManyChannelsKeepToTheGlobalLimit(t *testing.T) {
	scene := newScene(t)
	tables := scene.BotTable()
	for index := range 101 {
		tables += table(fmt.Sprint(1000 + index))
	}
	began := time.Now()
	scene.hub = harness.StartHub(t, tables)
	harness.Eventually(t, "a request for each", func() bool { return len(scene.Requests()) > 101 })
	if took := scene.Requests()[101].Time.Sub(began); took < 2*time.Second {
		t.Errorf("over 100 requests came in %s", took)
	}
}

func TestARateLimitHoldsItsChannelOrAll(t *testing.T) {
	for global, wait := range map[bool]time.Duration{true: 2 * time.Second, false: time.Hour} {
		t.Run(fmt.Sprint("global ", global), func(t *testing.T) {
			scene := newScene(t)
			scene.start(table(channel) + table(other) + "authors = [\"nobody\"]\n" + echo)
			scene.Refuse(channel, discordtest.Refusal{Status: http.StatusTooManyRequests, RetryAfter: wait, Global: global})
			scene.push("one")
			scene.awaitStatus("the rate limit is reached")
			scene.Write(other, discordtest.Member, mention+"echo two")
			scene.expect(other, "two")
			if !global {
				scene.expect(channel)
				return
			}
			scene.expect(channel, "one")
			if posts := scene.requests(http.MethodPost, ""); posts[1].Time.Sub(posts[0].Time) < wait {
				t.Errorf("the requests were %v", posts)
			}
		})
	}
}

func TestAMissingRightIsRetriedSlowly(t *testing.T) {
	scene := newScene(t)
	scene.start(table(channel) + table(other))
	scene.Refuse(channel, discordtest.Refusal{Status: http.StatusForbidden, Code: 50013, Message: "Missing Permissions"})
	scene.Refuse(other, discordtest.Refusal{Status: http.StatusBadRequest, Code: 200000, Message: "Message was blocked by automatic moderation"})
	scene.push("one", "two")
	scene.awaitStatus(channel + ": the bot lacks Send Messages")
	scene.expect(other, "two")
	scene.expect(channel, "one", "two")
	scene.awaitStatus("connected to Discord; skipped 1 message")
	if posts := scene.requests(http.MethodPost, channel); posts[1].Time.Sub(posts[0].Time) < 5*time.Second {
		t.Errorf("the requests were %v", posts)
	}
}

func TestAWrongTokenLosesNothingAndSparesWebhooks(t *testing.T) {
	scene := newScene(t)
	tables := scene.BotTable() + table(other) + webhookTable("hook", scene.WebhookURL())
	scene.hub = harness.StartHub(t, strings.Replace(tables, discordtest.Token, "wrong.hush", 1))
	scene.awaitStatus(other + ": the token is wrong")
	scene.push("one", "two")
	scene.expect(channel, "one", "two")
	if refused := scene.requests(http.MethodGet, "/v10/"); len(refused) > 2 {
		t.Errorf("the requests were %v", refused)
	}
	scene.hub.Reconfigure(tables)
	scene.expect(other, "one", "two")
}

func TestWrongDestinationsShowBeforeAnythingIsSaid(t *testing.T) {
	scene := newScene(t)
	scene.hub = harness.StartHub(t, scene.BotTable()+table("999")+table(discordtest.Forum)+
		webhookTable("gone", strings.Replace(scene.WebhookURL(), "/300/", "/301/", 1))+webhookTable("typo", scene.WebhookURL()+"x"))
	for _, cause := range []string{"999: the channel was deleted", "forum takes no messages", "gone: the webhook was deleted", "typo: the webhook's URL is wrong"} {
		scene.awaitStatus(cause)
	}
}

func TestCheckNamesEachMistake(t *testing.T) {
	scene := newScene(t)
	hub := harness.NewHub(t, "[plugins.out]\nuse = \"discord\"\ntoken = \"Bot hush\"\napi = \"discord.com\"\nadmins = [\"ada\"]\n"+
		table("#dev")+webhookTable("a", scene.WebhookURL()+"/github")+webhookTable("b", "hush")+table(channel)+"key = \"k\"\n")
	output, code := hub.Run("check")
	harness.Contains(t, output, "out.token", "out.api", `"ada" is not a user's id`, "expected a channel's id", "without /github", "starts with https://", "has no key")
	if code == 0 || strings.Contains(output, "hush") {
		t.Errorf("check ended with %d and printed %s", code, output)
	}
}
