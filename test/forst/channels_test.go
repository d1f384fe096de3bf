package forst_test

import (
	"fmt"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestARoomIsAChannel(t *testing.T) {
	hub := start(t, "")
	ada, fbi := account(t, hub, "ada", "lobby"), hub.Login("#lobby")
	ada.say("lobby", "", "hello")
	harness.SameJSON(t, fbi.Expect("publish").Data, `{"sender":"ada","message":"hello"}`)
	for published, shown := range map[string]string{
		`"plain"`: "plain", `{"load":3}`: `{"load":3}`, `{"sender":"ada","message":"\u000304red\u0003"}`: "red",
	} {
		fbi.Publish("#lobby", published)
		message := ada.event("send").Message
		same(t, message.Content, shown)
		same(t, message.Author, user{ID: message.Author.ID, DisplayName: fbi.Name})
		same(t, ada.want("success", "get-message", `{"room":"lobby","messageId":%q}`, message.ID).Message.Content, shown)
	}
}

func TestCommitsHasItsHistoryAndIsReadOnly(t *testing.T) {
	hub := start(t, "")
	const commit = `[{"project":"widget","owner":"acme","author":{"name":"Ada"},"branch":"main","commit":"0123456789abcdef","message":%q}]`
	fbi := hub.Login()
	fbi.Publish("#commits", fmt.Sprintf(commit, "Earlier"))
	client := guest(t, hub, "commits")
	fbi.Publish("#commits", fmt.Sprintf(commit, "Later"))
	live := client.event("send").Message
	harness.Contains(t, live.Content, "[acme/widget] main", "Ada: Later")
	history := client.call("get-threads", `{"room":"commits"}`).Messages
	same(t, len(history), 2)
	harness.Contains(t, history[0].Content, "Ada: Earlier")
	same(t, history[1].ID, live.ID)
	harness.Contains(t, client.want("rejected", "send", `{"room":"commits","content":"x"}`).Reason, "read-only")
}

func TestACommandIsAnsweredInItsRoom(t *testing.T) {
	hub := start(t, "")
	handler, ada := hub.Login("#commands"), account(t, hub, "ada", "lobby", "open/weather")
	ada.say("open/weather", "", "FBI: weather Oslo")
	command := handler.Expect("publish")
	harness.SameJSON(t, command.Data, `{"server":0,"channel":"#open/weather","sender":"ada","command":"weather","args":"Oslo","admin":false,"default_project":null}`)
	for _, target := range []string{command.Origin, "#irc"} {
		handler.Publish(target, `{"server":0,"channel":"#open/weather","message":"Snow"}`)
		reply := ada.event("send")
		same(t, reply.Room+" "+reply.Message.Author.DisplayName+" "+reply.Message.Content, "open/weather "+handler.Name+" Snow")
	}
	ada.quiet()
}
