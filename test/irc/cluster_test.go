package irc_test

import (
	"slices"
	"testing"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

const handlers = `
[plugins.tools]
use = "script"
commands.version = { run = ["git", "--version"], help = "Names the version." }
[accounts.narrow]
secret = "narrow-secret"
subscribe = ["#commands"]
publish = ["irc"]
`

// splitScene has the bot on the hub a, and the script on the hub that it returns.
func splitScene(t *testing.T) (*scene, *harness.Hub) {
	t.Parallel()
	scene, shared := emptyScene(t), handlers+harness.ClusterTable(natstest.Start(t, "").Address)
	b := harness.StartHubs(t, shared, "b")[0]
	scene.hub = harness.NewNamedHub(t, "a", plugin+network(1, scene.Server, fast)+channel("#dev")+shared)
	scene.start()
	if status := scene.hub.Plugin("tools"); status.State != "standing by" {
		t.Fatalf("both hubs would answer: %+v", status)
	}
	return scene, b
}

func TestCommandsAcrossHubs(t *testing.T) {
	scene, b := splitScene(t)
	scene.handler = b.LoginAs("narrow", "narrow-secret")
	scene.handler.Send(`{"action":"subscribe","channels":["#commands"]}`)
	scene.handler.Await("subscribe")
	scene.ask(luser, "#dev", "FBI-1: version", "git version")
	command := scene.handler.Await("publish")
	harness.Contains(t, command.Line, `"origin":"irc@a"`, `"command":"version"`)
	scene.reply(command.Origin, "#dev", "by origin")
	scene.reply("irc", "#dev", "by name")
	if said := scene.WaitSaid("#dev", "by name"); !slices.Equal(said[1:], []string{"by origin", "by name"}) {
		t.Errorf("#dev heard %q", said)
	}
	scene.reply("irc", "#other", "lost")
	harness.Contains(t, scene.handler.Expect("error").Line, "not_found", `"origin":"irc@a"`)
	scene.reply("chat@a", "#dev", "not allowed")
	harness.Contains(t, scene.handler.Expect("error").Line, "forbidden")
}

func TestHelpAcrossHubs(t *testing.T) {
	scene, _ := splitScene(t)
	scene.ask(luser, "#dev", "FBI-1: help", "Commands: help, status, projects, last, version.")
	scene.ask(luser, "#dev", "FBI-1: help version", "Names the version.")
}
