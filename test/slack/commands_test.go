package slack_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/fbihub/fbihub/plugins/payload"
	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/slacktest"
)

const mention = "<@" + slacktest.Bot + ">"

func (scene *scene) startBot() (handler *harness.FBI) {
	scene.start(scene.Account()+slacktest.Channel("#widget")+slacktest.Channel(slacktest.Gadget), "connected")
	return scene.hub.Login("#commands")
}

func (scene *scene) expectCommand(handler *harness.FBI, want string) (command payload.Command) {
	scene.t.Helper()
	harness.Must(scene.t, json.Unmarshal(handler.Await("publish").Data, &command))
	if got := fmt.Sprintf("%s <%s> %s %s", command.Channel, command.Sender, command.Command, command.Args); got != want {
		scene.t.Fatalf("the handler got %q, want %q", got, want)
	}
	return command
}

func TestACommandIsAnsweredWhereItWasGiven(t *testing.T) {
	scene := newScene(t)
	handler := scene.startBot()
	for index, asked := range []struct{ channel, thread, text, want string }{
		{slacktest.Widget, "", mention + ": roll 2", "#widget <bob> roll 2"},
		{slacktest.Widget, "17.000001", "!roll 3", "#widget 17.000001 <bob> roll 3"},
		{slacktest.Gadget, "17.000002", mention + " roll 4", "C0GADGET 17.000002 <bob> roll 4"},
		{slacktest.Random, "", "!roll 5", "C0RANDOM <bob> roll 5"},
		{
			slacktest.Direct, "", "say <#C0WIDGET|> <@U0ADA> <http://a.org|a.org> <https://b.org/?x&amp;y> &lt;3 &amp;lt;",
			"D0BOB <bob> say #widget @ada a.org https://b.org/?x&y <3 &lt;",
		},
	} {
		scene.Send(scene.Event(asked.channel, slacktest.Member, asked.text).With("thread_ts", asked.thread))
		command := scene.expectCommand(handler, asked.want)
		handler.Publish("out", fmt.Sprintf(`{"server":0,"channel":%q,"message":"answer %d"}`, command.Channel, index))
		if got := scene.await(fmt.Sprint("answer ", index), 1)[0]; got.Channel != asked.channel || got.Thread != asked.thread {
			t.Errorf("%+v was answered by %+v", asked, got)
		}
	}
}

func TestEachCommandIsHeardOnceAndNothingElse(t *testing.T) {
	scene := newScene(t)
	old := scene.Event(slacktest.Widget, slacktest.Member, "!old")
	handler := scene.startBot()
	event := func(text string) slacktest.Event { return scene.Event(slacktest.Widget, slacktest.Member, text) }
	first := event(mention + " roll 1")
	scene.Send(first)
	scene.expectCommand(handler, "#widget <bob> roll 1")
	scene.Renew()
	scene.Deliver(first, 1)
	scene.Deliver(old, 1)
	scene.Send(event("ask " + mention + " about it"))
	scene.Send(event("!bot").With("bot_id", "B0OTHER"))
	scene.Send(event("!self").With("user", slacktest.Bot))
	scene.Send(event("!topic").With("subtype", "channel_topic"))
	scene.Send(event(mention+" edit").With("edited", map[string]string{"user": slacktest.Member}))
	scene.Send(event("!unknown").With("type", "yet_to_be_invented"))
	scene.Deliver(event("!roll 2").With("blocks", "a form that the library does not know"), 1)
	scene.expectCommand(handler, "#widget <bob> roll 2")
}
