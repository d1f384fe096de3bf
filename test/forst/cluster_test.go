package forst_test

import (
	"fmt"
	"testing"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

func startPair(t *testing.T) (a, b *harness.Hub, server *natstest.Server) {
	t.Parallel()
	server = natstest.Start(t, "")
	hubs := harness.StartHubs(t, tables+"rate = 1000\n"+harness.ClusterTable(server.Address), "a", "b")
	return hubs[0], hubs[1], server
}

func TestPresenceAcrossHubs(t *testing.T) {
	a, b, _ := startPair(t)
	watcher, first := guest(t, a, "lobby"), guest(t, b)
	same(t, len(first.want("", "enter", `{"room":"lobby"}`).Present), 2)
	entered := watcher.event("enter")
	same(t, entered.User.ID, first.identity.ID)
	same(t, watcher.call("get-events", `{"room":"lobby","amount":1}`).Events[0].ID, entered.ID)

	first.want("success", "display-name", `{"displayName":"Grace"}`)
	first.event("user")
	same(t, watcher.event("user").User.DisplayName, "Grace")
	watcher.want("rejected", "display-name", `{"displayName":"grace"}`)
	first.want("success", "local-display-name", `{"room":"lobby","localDisplayName":"Admiral"}`)
	same(t, watcher.event("user").User.LocalDisplayName, "Admiral")

	// One session on both hubs is one user, who leaves with its last connection.
	second := resume(t, a, first, "lobby")
	same(t, second.identity.ID, first.identity.ID)
	harness.Must(t, second.socket.CloseNow())
	users := watcher.want("success", "get-users", `{"room":"lobby"}`).Users
	same(t, len(users), 2)
	same(t, users[0], user{ID: first.identity.ID, DisplayName: "Grace", LocalDisplayName: "Admiral"})

	b.Kill()
	same(t, watcher.event("exit").User.ID, first.identity.ID)
	watcher.want("success", "display-name", `{"displayName":"Grace"}`)
	watcher.event("user")
	b.Start()
	same(t, len(guest(t, b).want("", "enter", `{"room":"lobby"}`).Present), 2)
}

func TestPresenceIsMendedAfterAnOutage(t *testing.T) {
	a, b, server := startPair(t)
	watcher, leaver := guest(t, a, "lobby"), guest(t, b, "lobby")
	watcher.event("enter")
	stayer := guest(t, b, "lobby")
	watcher.event("enter")
	leaver.event("enter")
	server.Kill()
	leaver.call("exit", `{"room":"lobby"}`)
	gone := map[string]bool{watcher.event("exit").User.ID: true, watcher.event("exit").User.ID: true}
	same(t, gone[leaver.identity.ID] && gone[stayer.identity.ID], true)
	server.Start()
	same(t, watcher.event("enter").User.ID, stayer.identity.ID)
	same(t, len(watcher.want("success", "get-users", `{"room":"lobby"}`).Users), 2)
}

func TestMessagesAcrossHubs(t *testing.T) {
	a, b, _ := startPair(t)
	for _, room := range []string{"open/new", "kept"} {
		ada := account(t, a, "ada", room)
		root := account(t, b, "root", room)
		ada.event("enter")
		first := ada.say(room, "", "one")
		same(t, root.event("send").Message.ID, first)
		reply := root.say(room, first, "two @ada")
		heard := ada.event("send").Message
		same(t, heard.ID > first && heard.Parent == first && len(heard.Pinged) == 1, true)

		a.Login().Publish("#"+room, `"three"`)
		same(t, root.event("send").Raw, ada.event("send").Raw)
		ada.want("success", "edit", `{"room":%q,"messageId":%q,"content":"ONE"}`, room, first)
		same(t, root.event("edit").Raw, ada.event("edit").Raw)
		root.want("success", "delete", `{"room":%q,"messageId":%q}`, room, reply)
		same(t, ada.event("delete").Raw, root.event("delete").Raw)
		for _, client := range []*client{ada, root} {
			client.wantThreads(fmt.Sprintf(`{"room":%q}`, room), "ONE", "three")
		}
	}
	harness.SameJSON(t, a.History("#kept")[1].Data, `{"sender":"root","message":""}`)
}

func TestCommandsAndLogoutAcrossHubs(t *testing.T) {
	a, b, _ := startPair(t)
	asker, handler := account(t, a, "ada", "lobby"), b.Login("#commands")
	twin := resume(t, b, asker, "lobby")
	asker.say("lobby", "", "FBI: version")
	twin.event("send")
	command := handler.Await("publish")
	same(t, command.Origin, "chat@a")
	irc := a.Login("#irc") // with this, a hears b's #irc too
	defer func() { _ = irc.Close() }()
	for _, target := range []string{command.Origin, "chat", "#irc"} {
		handler.Publish(target, fmt.Sprintf(`{"server":0,"channel":"#lobby","message":"by %s"}`, target))
		for _, client := range []*client{asker, twin} {
			heard := client.event("send").Message
			same(t, heard.Content+" "+heard.Author.DisplayName, "by "+target+" "+handler.Name)
		}
	}
	asker.want("success", "logout", "{}")
	asker.goodbye("logout")
	twin.goodbye("logout")
}
