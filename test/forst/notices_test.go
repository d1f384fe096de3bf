package forst_test

import (
	"fmt"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestNoticesHasItsLinesAndIsReadOnly(t *testing.T) {
	hub := start(t, "[channels.'#Notices']")
	hub.Login().Publish("#notices", `{"source":"deploy","message":"v2 is live\non both hosts","url":"https://example.org/v2"}`)
	ada := account(t, hub, "ada", "notices")
	ada.wantThreads(`{"room":"notices"}`, "[deploy] v2 is live\n[deploy] on both hosts https://example.org/v2")
	harness.Contains(t, ada.want("rejected", "send", `{"room":"notices","content":"x"}`).Reason, "read-only")
}

func TestANoticesRoomThatPeopleTalkInStaysWritable(t *testing.T) {
	hub := start(t, "default_room = '#notices'")
	account(t, hub, "ada", "notices").say("notices", "", "before")
	hub.Stop()
	hub.Configure(tables)
	hub.Start()
	ada := account(t, hub, "ada", "notices")
	ada.say("notices", "", "after")
	ada.wantThreads(`{"room":"notices"}`, "before", "after")
}

func TestAReplyForAnotherChatIsNotSaid(t *testing.T) {
	hub := start(t, "")
	handler, ada := hub.Login("#commands"), account(t, hub, "ada", "lobby")
	const reply = `{"server":0,"channel":"#lobby","message":%q}`
	hub.Login().Publish("#commands", `{"server":0,"channel":"#lobby","sender":"bob","command":"weather"}`)
	handler.Await("publish")
	handler.Send(`{"action":"publish","target":"#irc","data":`+reply+`}`, "for Bob")
	harness.Contains(t, handler.Await("error").Line, "another chat", "origin")

	ada.say("lobby", "", "FBI: weather")
	handler.Await("publish")
	handler.Publish("#irc", fmt.Sprintf(reply, "for Ada"))
	same(t, ada.event("send").Message.Content, "for Ada")
}
