package irc_test

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

const (
	boss   = "boss!b@staff.test"
	luser  = "luser!l@home.test"
	admins = `admins = ["mask:*!*@staff.test"]`
)

// scene is a bot in #dev on a scripted server, and a handler on #commands.
type scene struct {
	*irctest.Server
	t       *testing.T
	hub     *harness.Hub
	handler *harness.FBI
	peer    atomic.Pointer[irctest.Peer]
}

func newScene(t *testing.T, networkKeys, tables string) *scene {
	t.Helper()
	scene := emptyScene(t)
	scene.hub = harness.NewHub(t, plugin+network(1, scene.Server, networkKeys)+tables)
	scene.start()
	return scene
}

// emptyScene has only the server.
func emptyScene(t *testing.T) *scene {
	t.Helper()
	scene := &scene{Server: irctest.StartServer(t), t: t}
	scene.SetScript(func(peer *irctest.Peer, line string) bool {
		scene.peer.Store(peer)
		words := strings.Fields(line)
		hasKey := words[0] == "JOIN" && len(words) == 3
		if hasKey {
			peer.Send(":%s!~bot@client.test JOIN %s", peer.Nick, words[1])
		}
		return hasKey
	})
	return scene
}

func (scene *scene) start() {
	scene.t.Helper()
	scene.hub.Start()
	irctest.WaitHealth(scene.t, scene.hub, true, "connected")
	scene.handler = scene.hub.Login("#commands")
}

func (scene *scene) say(source, target, text string) {
	scene.peer.Load().Send(":%s PRIVMSG %s :%s", source, target, text)
}

// ask says a line and waits for an answer in the same place that holds part.
func (scene *scene) ask(source, target, text, part string) {
	scene.t.Helper()
	place := target
	if target == "FBI-1" {
		place, _, _ = strings.Cut(source, "!")
	}
	before := len(scene.Said(place))
	scene.say(source, target, text)
	harness.Eventually(scene.t, "an answer to "+text, func() bool { return len(scene.Said(place)) > before })
	harness.Contains(scene.t, scene.Said(place)[before], part)
}

func (scene *scene) count(line string) (count int) {
	for _, received := range scene.Received() {
		if strings.HasPrefix(received, line) {
			count++
		}
	}
	return count
}

func (scene *scene) await(line string) {
	scene.t.Helper()
	harness.Eventually(scene.t, line, func() bool { return scene.count(line) > 0 })
}

func TestOnlyAddressedLinesArePublished(t *testing.T) {
	t.Parallel()
	scene := newScene(t, fast+"\nprefix = \"!\"\n"+admins, channel("#dev", `default_project = "acme/widget"`))
	old := scene.hub.Login("#irc")
	for _, chatter := range []string{"hello all", "FBI-1 is a bot", "FBI-10: hey", "!!!", "! no", "FBI-1:", "\x01ACTION !waves\x01", "FBI-1: status"} {
		scene.say(luser, "#dev", chatter)
	}
	scene.peer.Load().Send(":%s NOTICE #dev :FBI-1: hey", luser)
	scene.peer.Load().Send("@bot :other!o@bots.test PRIVMSG #dev :FBI-1: hey")

	const inDev = `"server":1,"channel":"#dev","default_project":"acme/widget",`
	for _, test := range []struct{ source, target, text, want string }{
		{luser, "#dev", "FBI-1: hey there, partner!", inDev + `"sender":"luser","command":"hey","args":"there, partner!","admin":false`},
		{boss, "#DEV", "fbi-1, hey", inDev + `"sender":"boss","command":"hey","args":"","admin":true`},
		{"boss!b@home.test", "#dev", "!hey caf\xe9", inDev + `"sender":"boss","command":"hey","args":"café","admin":false`},
		{luser, "FBI-1", "hey you", `"server":1,"channel":"luser","default_project":null,"sender":"luser","command":"hey","args":"you","admin":false`},
	} {
		scene.say(test.source, test.target, test.text)
		for _, handler := range []*harness.FBI{scene.handler, old} {
			event := handler.Await("publish")
			harness.SameJSON(t, event.Data, "{"+test.want+"}")
			harness.Contains(t, event.Line, `"origin":"irc"`)
		}
	}
}

func TestOwnCommands(t *testing.T) {
	t.Parallel()
	scene := newScene(t, fast, channel("#dev", `projects = ["acme/*"]`))
	publisher := scene.hub.Login()
	publisher.Publish("#commits", irctest.Push("acme/widget", "main", "older", "newer"))
	publisher.Publish("#commits", irctest.Push("secret/plan", "main", "hidden"))
	publisher.Publish("#commits", irctest.Push("acme/gadget", "main", "newest"))
	scene.WaitSaid("#dev", "newest")

	scene.ask(luser, "#dev", "FBI-1: help", "Commands: help, status, projects, last. For admins: join, part, default, mute.")
	scene.ask(luser, "#dev", "FBI-1: help last", "last [PROJECT]")
	scene.ask(luser, "#dev", "FBI-1: STATUS", "in 1 of 1 channels")
	scene.ask(luser, "#dev", "FBI-1: projects", "Projects: acme/gadget, acme/widget")
	scene.ask(luser, "#dev", "FBI-1: last", "Ada: newest")
	scene.ask(luser, "#dev", "FBI-1: last widget", "Ada: newer")
	scene.ask(luser, "#dev", "FBI-1: last secret/plan", "no such commit")
	scene.ask(luser, "#dev", "FBI-1: join #elsewhere", "Only admins")

	const stranger = "stranger!s@far.test"
	scene.ask(stranger, "FBI-1", "last", "no such commit")
	scene.peer.Load().Send(":%s JOIN #dev", stranger)
	scene.ask(stranger, "FBI-1", "last", "Ada: newest")
	if events := scene.handler.Events(); len(events) > 0 {
		t.Errorf("the bot's own commands were published: %v", events)
	}
}

func TestWhatAdminsChangeOutlivesARestart(t *testing.T) {
	t.Parallel()
	scene := newScene(t, fast+"\n"+admins, channel("#dev")+channel("#old")+channel("#quiet"))
	scene.ask(boss, "FBI-1", "join #new hunter2", "Joining #new")
	scene.ask(boss, "#dev", "FBI-1: part #old", "Left #old")
	scene.ask(boss, "#dev", "FBI-1: default acme/gadget", "is acme/gadget")
	scene.ask(boss, "#dev", "FBI-1: mute soon", "Usage: mute")
	scene.ask(boss, "#dev", "FBI-1: mute #quiet 1d", "Muted in #quiet for 1d")
	scene.await("PART #old")
	scene.await("JOIN #new hunter2")
	scene.hub.Kill()
	scene.start()

	if joined, rejoined := scene.count("JOIN #new hunter2"), scene.count("JOIN #old"); joined != 2 || rejoined != 1 {
		t.Errorf("#new was joined %d times and #old %d", joined, rejoined)
	}
	scene.say(luser, "#dev", "FBI-1: hey")
	harness.Contains(t, scene.handler.Await("publish").Line, `"default_project":"acme/gadget"`)
	push(scene.hub, "while muted")
	scene.WaitSaid("#new", "while muted")
	scene.ask(boss, "#quiet", "FBI-1: mute off", "again")
	scene.ask(boss, "FBI-1", "join #old", "Joining")
	push(scene.hub, "afterwards")
	expectSubjects(t, scene.Server, "#quiet", "Announcing in #quiet again.", "afterwards")
	expectSubjects(t, scene.Server, "#old", "afterwards")
}

func TestAFloodOfCommandsIsCutShort(t *testing.T) {
	t.Parallel()
	scene := newScene(t, fast, channel("#dev"))
	for index := range 50 {
		scene.say(fmt.Sprintf("flood%d!f@home.test", index), "#dev", "FBI-1: again")
	}
	scene.say(luser, "#dev", "FBI-1: mine")
	taken := 0
	for !strings.Contains(scene.handler.Await("publish").Line, "mine") {
		taken++
	}
	harness.Eventually(t, "a warning", func() bool {
		return slices.ContainsFunc(scene.Received(), func(line string) bool { return strings.HasPrefix(line, "NOTICE flood") })
	})
	if taken < 10 || taken > 30 {
		t.Errorf("%d of 50 were relayed", taken)
	}
}
