package forst_test

import (
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestThreadsArePagedByRoot(t *testing.T) {
	client := guest(t, start(t, ""), "lobby")
	same(t, client.call("get-threads", `{"room":"lobby"}`).Raw, `{"messages":[],"result":"success"}`)
	first, second, third := client.say("lobby", "", "a"), client.say("lobby", "", "b"), client.say("lobby", "", "c")
	client.say("lobby", client.say("lobby", first, "a1"), "a2")
	client.say("lobby", second, "b1")
	client.wantThreads(`{"room":"lobby","amount":1e30}`, "a", "b", "c", "a1", "a2", "b1")
	client.wantThreads(`{"room":"lobby","amount":2}`, "b", "c", "b1")
	client.wantThreads(`{"room":"lobby","amount":0}`)
	const page = `{"room":"lobby","amount":1,"before":%q}`
	client.wantThreads(fmt.Sprintf(page, third), "b", "b1")
	client.wantThreads(fmt.Sprintf(page, second), "a", "a1", "a2")
	client.wantThreads(fmt.Sprintf(page, first))
	client.wantThreads(fmt.Sprintf(page, noMessage))
}

func TestEventsArePagedAcrossMessagesAndPublishes(t *testing.T) {
	hub := start(t, "rate = 1000")
	client, publisher := guest(t, hub, "kept"), hub.Login()
	want := []string{"enter"}
	for index := range 210 {
		text := fmt.Sprint("text ", index)
		if want = append(want, "send"+text); index%30 == 0 {
			client.say("kept", "", text)
			continue
		}
		publisher.Publish("#kept", fmt.Sprintf("%q", text))
		client.event("send")
	}
	same(t, len(client.call("get-events", `{"room":"kept"}`).Events), 50)
	same(t, len(client.call("get-threads", `{"room":"kept"}`).Messages), 50)
	same(t, len(client.call("get-events", `{"room":"kept","amount":1000}`).Events), 200)
	var got []string
	for before := "eFFFFFFFFFFFFFFFF"; ; {
		page := client.want("success", "get-events", `{"room":"kept","amount":17,"before":%q}`, before).Events
		if len(page) == 0 {
			break
		}
		for _, event := range slices.Backward(page) {
			same(t, event.ID < before && event.Room == "", true)
			got, before = append(got, event.Type+event.Message.Content), event.ID
		}
	}
	slices.Reverse(got)
	same(t, strings.Join(got, ","), strings.Join(want, ","))
}

func TestARestartKeepsEverythingAndIDsRise(t *testing.T) {
	hub := start(t, "")
	const draft = `{"room":"lobby","content":"before","token":""}`
	client := guest(t, hub)
	client.want("success", "display-name", `{"displayName":"Grace"}`)
	client.want("", "enter", `{"room":"lobby"}`)
	sent, event := client.want("success", "send", draft), client.event("send")
	hub.Kill()
	hub.Start()
	client = resume(t, hub, client, "lobby")
	same(t, client.call("send", draft).Raw, sent.Raw)
	same(t, client.say("lobby", sent.Message.ID, "after") > sent.Message.ID, true)
	log := client.call("get-events", `{"room":"lobby"}`).Events
	same(t, len(log), 4)
	same(t, log[1].ID == event.ID && log[2].ID > event.ID && log[2].User.DisplayName == "Grace", true)

	hub.Signal(syscall.SIGTERM)
	client.goodbye("shutdown")
	same(t, hub.Wait(), 0)
}

func TestDeletedTextIsGoneFromEveryRead(t *testing.T) {
	hub := start(t, "")
	client := guest(t, hub, "kept")
	const draft = `{"room":"kept","content":"private draft","token":"t"}`
	id := client.want("success", "send", draft).Message.ID
	client.event("send")
	client.say("kept", id, "a reply")
	client.want("success", "edit", `{"room":"kept","messageId":%q,"content":"private edit"}`, id)
	client.event("edit")
	hub.Login().Publish("#kept", `"private publish"`)
	published := client.event("send").Message.ID
	harness.Contains(t, hub.History("#kept")[0].Line, "private draft")

	admin := account(t, hub, "root", "kept")
	for _, id := range []string{id, published} {
		admin.want("success", "delete", `{"room":"kept","messageId":%q}`, id)
		admin.event("delete")
	}
	hub.Kill()
	hub.Start()
	client = resume(t, hub, client, "kept")
	client.wantThreads(`{"room":"kept"}`, "", "a reply")
	reads := client.call("get-events", `{"room":"kept"}`).Raw + client.call("send", draft).Raw
	for _, event := range hub.History("#kept") {
		reads += event.Line
	}
	harness.Contains(t, reads, `"type":"edit"`, `"type":"delete"`, `"messageId":"`+id, `"message":"a reply"`)
	if strings.Contains(reads, "private") {
		t.Fatalf("deleted text can be read: %s", reads)
	}
}

func TestOldMessagesAndSessionsExpire(t *testing.T) {
	hub := start(t, "keep = \"1s\"\nrate = 1000")
	client := guest(t, hub, "lobby", "kept")
	client.say("kept", "", "lasting")
	id := client.say("lobby", "", "passing")
	harness.Eventually(t, "the log to expire", func() bool { return len(client.call("get-events", `{"room":"lobby"}`).Events) == 0 })
	client.want("nonexistent", "get-message", `{"room":"lobby","messageId":%q}`, id)
	client.wantThreads(`{"room":"lobby"}`)
	client.wantThreads(`{"room":"kept"}`, "lasting")
	hub.Kill()
	hub.Start()
	differ(t, resume(t, hub, client).identity.SessionID, client.identity.SessionID)
}

func TestGuestsCannotFillTheDisk(t *testing.T) {
	hub := start(t, "rooms = 4\nsessions = 2\nguest_bytes = \"16KiB\"")
	ada, client := account(t, hub, "ada"), guest(t, hub, "open/1", "open/2")
	client.want("rejected", "enter", `{"room":"open/3"}`)
	ada.want("", "enter", `{"room":"open/3"}`)

	unstored := guest(t, hub, "lobby")
	differ(t, resume(t, hub, unstored).identity.SessionID, unstored.identity.SessionID)

	text := strings.Repeat("x", 5<<10)
	client.say("open/1", "", text)
	client.want("rejected", "send", `{"room":"open/1","content":%q}`, text)
	unstored.want("rejected", "send", `{"room":"lobby","content":%q}`, text)
	ada.say("open/3", "", text)
}
