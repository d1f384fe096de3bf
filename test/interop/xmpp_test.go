//go:build interop

package interop_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
	"github.com/fbihub/fbihub/test/internal/xmpptest"
)

const xmppBot = "fbi@" + xmpptest.Domain

type xmppScene struct {
	*xmpptest.Chat
	t    *testing.T
	hub  *harness.Hub
	read map[*xmpptest.User]int
}

func newXMPPScene(t *testing.T) *xmppScene {
	t.Parallel()
	return &xmppScene{Chat: xmpptest.StartChat(t), t: t, read: map[*xmpptest.User]int{}}
}

func (scene *xmppScene) start(keys string) {
	scene.hub = harness.StartHub(scene.t, scene.Tables()+keys+echoScript)
	scene.awaitStatus("connected to")
}

func (scene *xmppScene) awaitStatus(part string) {
	scene.t.Helper()
	harness.Eventually(scene.t, "the status "+part, func() bool { return strings.Contains(scene.hub.Plugin("out").Detail, part) })
}

func (scene *xmppScene) push(subject string) {
	scene.hub.Login().Publish("#commits", irctest.Push("acme/widget", "main", subject))
}

// expect wants the user's next message from the bot to hold part.
func (scene *xmppScene) expect(user *xmpptest.User, part string) xmpptest.Stanza {
	scene.t.Helper()
	harness.Eventually(scene.t, fmt.Sprintf("a message with %q", part), func() bool { return len(user.FromBot()) > scene.read[user] })
	message := user.FromBot()[scene.read[user]]
	scene.read[user]++
	harness.Contains(scene.t, message.Body, part)
	return message
}

func TestXMPPSaysWhyItCannotLogInOrEnter(t *testing.T) {
	scene := newXMPPScene(t)
	scene.Bob.Join("FBI")
	scene.Ada.Configure("roomsecret", "open sesame")
	scene.hub = harness.StartHub(t, strings.Replace(scene.Tables(), "ca_file", "# ca_file", 1))
	scene.awaitStatus("certificate signed by unknown authority")
	scene.hub.Reconfigure(strings.Replace(scene.Tables(), xmpptest.Password, "a wrong one", 1))
	scene.awaitStatus("the server refused the login")
	scene.hub.Reconfigure(scene.Tables())
	scene.awaitStatus("the room's password is missing or wrong")
	scene.push("kept")
	scene.hub.Reconfigure(scene.Tables() + `key = "open sesame"`)
	if message := scene.expect(scene.Ada, "kept"); message.From != xmpptest.Room+"/FBI_" || len(message.ID) != 24 {
		t.Errorf("with its nick taken, the bot said %+v", message)
	}
}

func TestXMPPReturnsToARoomThatDroppedIt(t *testing.T) {
	scene := newXMPPScene(t)
	scene.start("")
	scene.Ada.Manage("admin", "<item nick='FBI' role='none'><reason>Hush</reason></item>")
	scene.hub.WaitLog("kicked (Hush)")
	scene.push("after the kick")
	scene.expect(scene.Ada, "after the kick")

	scene.Ada.Say("forget the bot")
	scene.push("after it was forgotten")
	scene.expect(scene.Ada, "after it was forgotten")
	scene.hub.WaitLog("the bot is not in the room: not-acceptable")
}

func TestXMPPWaitsForADestroyedRoomAndMakesNone(t *testing.T) {
	scene := newXMPPScene(t)
	scene.start("")
	scene.Ada.Manage("owner", "<destroy/>")
	scene.push("kept")
	scene.awaitStatus("the room does not exist")
	scene.Ada.Join("Ada")
	scene.expect(scene.Ada, "kept")
}

func TestXMPPHeedsWhatARoomRefuses(t *testing.T) {
	scene := newXMPPScene(t)
	scene.Ada.Configure("moderatedroom", "1")
	scene.start("")
	scene.push("kept")
	scene.awaitStatus("the bot has no voice")
	scene.Ada.Manage("admin", "<item nick='FBI' role='participant'/>")
	scene.expect(scene.Ada, "kept")

	scene.push("too large")
	scene.push("too fast")
	scene.awaitStatus("resource-constraint (Slow down); skipped 1 message")
	scene.expect(scene.Ada, "too fast")
}

func TestXMPPKeepsTextAsText(t *testing.T) {
	scene := newXMPPScene(t)
	scene.start("templates = { commit = '{{.Subject}}' }\n")
	scene.push("/me resigns")
	scene.expect(scene.Ada, "\u2060/me resigns")
	scene.push("a\uffff\ufffeb </body> ]]>")
	scene.expect(scene.Ada, "a\ufffd\ufffdb </body> ]]>")
	scene.push(strings.Repeat(`"&`, 5000))
	scene.expect(scene.Ada, `"&"&`)
}

func TestXMPPTakesOnlyFreshWordsAsCommands(t *testing.T) {
	scene := newXMPPScene(t)
	scene.Ada.Say("!echo history")
	scene.Ada.Send("<message type='chat' to='%s'><body>echo offline</body></message>", xmppBot)
	scene.start("")
	for _, mark := range []string{
		"<replace xmlns='urn:xmpp:message-correct:0' id='1'/>", "<delay xmlns='urn:xmpp:delay' stamp='2020-01-01T00:00:00Z'/>",
		"<encryption xmlns='urn:xmpp:eme:0'/>",
	} {
		scene.Ada.Send("<message type='groupchat' to='%s'><body>!echo marked</body>%s</message>", xmpptest.Room, mark)
	}
	scene.Ada.Say("FBI echo about it")
	scene.Ada.Say("fbi, echo addressed")
	scene.expect(scene.Ada, "heard: addressed")

	scene.Ada.Send("<message type='chat' to='%s'><body>echo direct</body><error xmlns='http://etherx.jabber.org/streams'/></message>", xmppBot)
	if answer := scene.expect(scene.Ada, "heard: direct"); answer.Type != "chat" || !strings.HasPrefix(answer.From, xmppBot) {
		t.Errorf("a direct message got %+v", answer)
	}
	scene.Ada.Send("<message type='chat' to='%s/FBI'><body>echo aside</body></message>", xmpptest.Room)
	if answer := scene.expect(scene.Ada, "heard: aside"); answer.Type != "chat" || answer.From != xmpptest.Room+"/FBI" {
		t.Errorf("a private message in the room got %+v", answer)
	}
}

func TestXMPPAdminsAreRealAddresses(t *testing.T) {
	scene := newXMPPScene(t)
	scene.Ada.Configure("whois", "moderators")
	scene.Bob.Join("ada@" + xmpptest.Domain)
	scene.start("")
	for _, user := range []*xmpptest.User{scene.Bob, scene.Ada} {
		user.Say("!mute 1h")
		scene.expect(scene.Ada, "admin")
		scene.expect(scene.Bob, "admin")
	}
	scene.Bob.Send("<message type='chat' to='%s' xmlns:x='urn:x' x:from='ada@%s'><body>part %s</body></message>", xmppBot, xmpptest.Domain, xmpptest.Room)
	scene.expect(scene.Bob, "admin")

	scene.Ada.Send("<message type='chat' to='%s'><body>part %s</body></message>", xmppBot, xmpptest.Room)
	awaitPresence := func(kind string) {
		harness.Eventually(t, "the bot's presence to be "+kind, func() bool {
			got := scene.Bob.Got(func(stanza xmpptest.Stanza) bool {
				return stanza.XMLName.Local == "presence" && stanza.From == xmpptest.Room+"/FBI"
			})
			return got[len(got)-1].Type == kind
		})
	}
	awaitPresence("unavailable")
	scene.Ada.Send("<message type='chat' to='%s'><body>join %s</body></message>", xmppBot, xmpptest.Room)
	awaitPresence("")
}
