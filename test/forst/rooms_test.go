package forst_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

const noMessage = "m0000000000000000"

func TestPresence(t *testing.T) {
	hub := start(t, "")
	watcher, first := guest(t, hub, "lobby"), guest(t, hub)
	for range 2 {
		same(t, len(first.want("", "enter", `{"room":"#Lobby"}`).Present), 2)
	}
	entered := watcher.event("enter")
	harness.SameJSON(t, entered.Raw, fmt.Sprintf(`{"id":%q,"room":"lobby","user":{"id":%q,"displayName":%q}}`, entered.ID, first.identity.ID, entered.User.DisplayName))
	differ(t, entered.User.DisplayName, "")

	second := resume(t, hub, first, "lobby")
	same(t, len(watcher.want("success", "get-users", `{"room":"lobby"}`).Users), 2)
	second.say("lobby", "", "hello")
	same(t, first.event("send").Room, "#Lobby")
	watcher.event("send")
	for range 2 {
		same(t, first.call("exit", `{"room":"lobby"}`).Raw, "{}")
	}
	watcher.quiet()
	harness.Must(t, second.socket.CloseNow())
	same(t, watcher.event("exit").User.ID, first.identity.ID)
	first.quiet()

	for _, room := range []string{"secret", "", "open/a\nb"} {
		harness.Contains(t, first.want("rejected", "enter", `{"room":%q}`, room).Raw, `"present":[]`)
	}
	for _, name := range []string{"local-display-name", "send", "edit", "delete", "get-users", "get-message", "get-threads", "get-events"} {
		same(t, first.call(name, `{"room":"lobby","content":"x","messageId":%q}`, noMessage).Raw, `{"result":"not-present"}`)
	}
}

func TestNames(t *testing.T) {
	hub := start(t, "")
	watcher, client := guest(t, hub, "lobby"), guest(t, hub, "lobby")
	watcher.event("enter")
	for _, step := range []struct{ command, fields, display, local string }{
		{"display-name", `{"displayName":"Grace"}`, "Grace", ""},
		{"local-display-name", `{"room":"lobby","localDisplayName":"Admiral"}`, "Grace", "Admiral"},
		{"local-display-name", `{"room":"lobby"}`, "Grace", ""},
	} {
		want := user{ID: client.identity.ID, DisplayName: step.display, LocalDisplayName: step.local}
		same(t, client.want("success", step.command, "%s", step.fields).User, want)
		same(t, client.event("user").User, want)
		same(t, watcher.event("user").User, want)
	}
	for _, name := range []string{"ada", "ADA", "\u0430da", "ada/2", "r00t", "FBI", " ada", "Grace\n", strings.Repeat("x", 65)} {
		client.want("rejected", "display-name", `{"displayName":%q}`, name)
		client.want("rejected", "local-display-name", `{"room":"lobby","localDisplayName":%q}`, name)
	}
	watcher.want("rejected", "display-name", `{"displayName":"grace"}`)
	account(t, hub, "ada").want("success", "display-name", `{"displayName":"Ada Lovelace"}`)
	client.want("rejected", "display-name", `{"displayName":"Ada Lovelace"}`)
	client.want("rejected", "local-display-name", `{"room":"lobby","localDisplayName":"Ada Lovelace"}`)
}

func TestTakingAGuestsNameDoesNotLockItOut(t *testing.T) {
	hub := start(t, "rate = 1000")
	away, other := guest(t, hub), guest(t, hub)
	name := away.call("enter", `{"room":"lobby"}`).Present[0].DisplayName
	harness.Must(t, away.socket.CloseNow())
	harness.Eventually(t, "the name to be free", func() bool { return other.call("display-name", `{"displayName":%q}`, name).Result == "success" })
	same(t, resume(t, hub, away).identity.ID, away.identity.ID)
}

func TestSend(t *testing.T) {
	hub := start(t, "")
	ada, client := account(t, hub, "ada", "lobby"), guest(t, hub, "lobby", "open/other")
	ada.event("enter")
	root := client.say("lobby", "", "hello @ada, and @root")
	pinged := ada.event("send").Message.Pinged
	same(t, len(pinged), 1)
	same(t, pinged[0], user{ID: ada.identity.ID, DisplayName: "ada", PingName: "ada", Account: true})

	const draft = `{"room":%q,"content":%q,"token":"t"}`
	first := client.want("success", "send", draft, "lobby", "once")
	harness.Contains(t, first.Raw, `"pinged":[]`)
	client.event("send")
	ada.event("send")
	same(t, client.call("send", draft, "lobby", "twice").Raw, first.Raw)
	differ(t, ada.want("success", "send", draft, "lobby", "mine").Message.ID, first.Message.ID)
	same(t, client.event("send").Message.Content, "mine")
	differ(t, client.want("success", "send", draft, "open/other", "there").Message.ID, first.Message.ID)
	client.event("send")

	same(t, client.want("success", "get-message", `{"room":"lobby","messageId":%q}`, client.say("lobby", root, "reply")).Message.Parent, root)
	for _, id := range []string{root, noMessage} {
		client.want("nonexistent-parent", "send", `{"room":"open/other","content":"x","parent":%q}`, id)
		client.want("nonexistent", "get-message", `{"room":"open/other","messageId":%q}`, id)
	}
	for _, content := range []string{" ", strings.Repeat("x", 17<<10)} {
		client.want("rejected", "send", `{"room":"lobby","content":%q}`, content)
	}
}

func TestEditAndDelete(t *testing.T) {
	hub := start(t, "")
	const edit, target = `{"room":"open/a","messageId":%q,"content":%q}`, `{"room":"open/a","messageId":%q}`
	host, author := account(t, hub, "ada", "open/a"), guest(t, hub, "open/a")
	host.event("enter")
	id := author.say("open/a", "", "first")
	host.event("send")
	for _, editor := range []*client{author, host} {
		same(t, editor.want("success", "edit", edit, id, editor.identity.ID).Message.Author.ID, author.identity.ID)
		edited := author.event("edit")
		same(t, host.event("edit").Raw, edited.Raw)
		same(t, edited.By.ID, editor.identity.ID)
		same(t, author.want("success", "get-message", target, id).Message.Content, editor.identity.ID)
	}
	author.want("rejected", "edit", edit, id, "")

	stranger := guest(t, hub, "open/a")
	stranger.want("insufficient-permissions", "edit", edit, id, "x")
	stranger.want("insufficient-permissions", "delete", target, id)
	stranger.want("nonexistent", "edit", edit, noMessage, "x")
	stranger.want("success", "delete", target, noMessage)

	admin := account(t, hub, "root", "open/a")
	stranger.event("enter")
	admin.want("success", "delete", target, id)
	deleted := stranger.event("delete")
	same(t, admin.event("delete").Raw, deleted.Raw)
	same(t, deleted.MessageID == id && deleted.Message.ID == id && deleted.Message.Content == "" && deleted.By.Admin, true)
	admin.want("success", "delete", target, id)
	admin.want("nonexistent", "edit", edit, id, "x")
	admin.want("nonexistent", "get-message", target, id)
	admin.want("nonexistent-parent", "send", `{"room":"open/a","content":"x","parent":%q}`, id)
	stranger.quiet()
}
