package irc_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func (scene *scene) reply(target, channel, message string) {
	scene.t.Helper()
	data, err := json.Marshal(map[string]any{"server": 1, "channel": channel, "message": message})
	harness.Must(scene.t, err)
	scene.handler.Send(`{"action":"publish","target":%q,"data":%s}`, target, data)
}

func TestRepliesArriveWholeUpToTheCap(t *testing.T) {
	t.Parallel()
	scene := newScene(t, fast, channel("#dev"))
	long := strings.Repeat("語", 500)
	scene.reply("irc", "#dev", "one\r\n\ntwo\n"+long)
	scene.reply("#irc", "#DEV", "the old way")
	said := scene.WaitSaid("#dev", "the old way")
	if got := strings.Join(said, ""); got != "onetwo"+long+"the old way" || said[1] != "two" {
		t.Errorf("#dev heard %q", said)
	}

	scene.reply("irc", "#dev", strings.Repeat("line\n", 21))
	harness.Contains(t, scene.handler.Expect("error").Line, "too_large", "20 lines")
	if rest := scene.Said("#dev")[len(said):]; len(rest) != 21 || rest[20] != "(the rest is left out)" {
		t.Errorf("#dev heard %q", rest)
	}
}

func TestABadReplyGoesBackToItsSender(t *testing.T) {
	t.Parallel()
	scene := newScene(t, fast, channel("#dev"))
	for data, code := range map[string]string{
		`"hello"`:                       "bad_request",
		`{"server":1,"channel":"#dev"}`: "bad_request",
		`{"server":"1","channel":"#dev","message":"a"}`:        "bad_request",
		`{"server":1,"channel":"#dev","message":" \n"}`:        "bad_request",
		`{"server":2,"channel":"#dev","message":"a"}`:          "not_found",
		`{"server":1,"channel":"#other","message":"a"}`:        "not_found",
		`{"server":1,"channel":"#dev,#other","message":"a"}`:   "not_found",
		`{"server":1,"channel":"NickServ","message":"LOGOUT"}`: "not_found",
	} {
		for _, target := range []string{"irc", "#irc"} {
			scene.handler.Send(`{"action":"publish","target":%q,"data":%s}`, target, data)
			if refusal := scene.handler.Expect("error"); refusal.Code != code || refusal.Origin != "irc" {
				t.Errorf("%s to %s: got %s", data, target, refusal.Line)
			}
		}
	}
	if said := scene.count("PRIVMSG"); said > 0 {
		t.Errorf("the server received %q", scene.Received())
	}
}

func TestAReplyIsNoCommandForAnotherBot(t *testing.T) {
	t.Parallel()
	scene := newScene(t, fast, channel("#dev"))
	for _, source := range []string{"OpBot!o@bots.test", luser} {
		scene.peer.Load().Send(":%s JOIN #dev", source)
	}
	scene.say(luser, "#dev", "FBI-1: echo")
	scene.handler.Await("publish")

	scene.reply("irc", "#dev", "!op luser\n \x02.ban all\nopbot: quit\n\x01VERSION\x01\nluser: fine\n-5 in Oslo: end")
	want := []string{"\u200b!op luser", "\u200b .ban all", "\u200bopbot: quit", "VERSION", "luser: fine", "-5 in Oslo: end"}
	if got := scene.WaitSaid("#dev", "end"); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	scene.reply("irc", "luser", "in private")
	scene.WaitSaid("luser", "in private")
}

func TestAReplyOvertakesABacklog(t *testing.T) {
	t.Parallel()
	scene := newScene(t, "tls = false\npace = \"500ms\"", channel("#dev", "max_commits = 100"))
	push(scene.hub, slices.Repeat([]string{"queued"}, 100)...)
	scene.WaitSaid("#dev", "queued")
	scene.reply("irc", "#dev", "urgent")
	if said := scene.WaitSaid("#dev", "urgent"); len(said) > 50 {
		t.Errorf("the reply came as line %d", len(said))
	}
}

func TestALongBacklogIsSummedUp(t *testing.T) {
	t.Parallel()
	server := irctest.NewServer(t)
	hub := harness.StartHub(t, plugin+network(1, server, fast)+channel("#dev")+channel("#patient", "max_backlog = 0"))
	publisher := hub.Login()
	for index := range 40 {
		publisher.Publish("#commits", irctest.Push(fmt.Sprint("acme/p", index%2), "main", "a", "b"))
	}
	push(hub, "newest")
	server.Start()

	expectSubjects(t, server, "#dev", "40 in acme/p0, 40 in acme/p1)", "newest")
	harness.Contains(t, server.Said("#dev")[0], "(80 commits while I was away")
	if said := server.WaitSaid("#patient", "newest"); len(said) != 81 {
		t.Errorf("#patient heard %d lines", len(said))
	}
}

func TestEachChannelHasItsStyle(t *testing.T) {
	t.Parallel()
	scene := newScene(t, fast, channel("#all")+
		channel("#calm", "colors = false", "notice = true", "highlight = false", `events = ["commit"]`)+
		channel("#own", `templates = { commit = '{{color "red" .Project}}: {{.Subject}}', forge = "{{.Kind}} {{.Number}}", post = "" }`))
	publisher := scene.hub.Login()
	publisher.Publish("#mailinglist", `[{"list":"l","project":"widget","author":"Bob","subject":"Hinges","url":null}]`)
	publisher.Publish("#forge", `{"kind":"issue","action":"opened","owner":"acme","project":"widget","actor":"Cy","title":"Creaks","number":7,"url":null}`)
	push(scene.hub, "Oil")

	scene.WaitSaid("#all", "[widget] Bob wrote: Hinges")
	scene.WaitSaid("#all", "[acme/widget] Cy opened issue #7: Creaks")
	scene.await("NOTICE #calm :[acme/widget] main 1 A\u200bda: Oil")
	scene.await("PRIVMSG #own :\x0304widget\x0f: Oil")
	scene.WaitSaid("#own", "issue 7")
	if calm, own := scene.count("NOTICE #calm"), scene.count("PRIVMSG #own"); calm != 1 || own != 2 {
		t.Errorf("the server received %q", scene.Received())
	}
}
