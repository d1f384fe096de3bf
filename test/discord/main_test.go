package discord_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/discordtest"
	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func TestMain(m *testing.M) { harness.Main(m) }

const (
	channel = discordtest.Channel
	other   = discordtest.Other
	mention = "<@" + discordtest.Bot + "> "
	echo    = "[plugins.tools]\nuse = \"script\"\n[plugins.tools.commands]\necho = { run = [\"echo\"], usage = \"WORD...\" }\n"
)

// scene is a stand-in, and a hub that speaks to it.
type scene struct {
	*discordtest.Server
	t   *testing.T
	hub *harness.Hub
}

func newScene(t *testing.T) *scene {
	t.Parallel()
	return &scene{Server: discordtest.Start(t), t: t}
}

// table is that of a destination which says only a commit's subject.
func table(name string) string {
	return fmt.Sprintf("[[plugins.out.channels]]\nname = %q\ntemplates = { commit = \"{{.Subject}}\" }\n", name)
}

func webhookTable(name, address string) string {
	return table(name) + fmt.Sprintf("webhook_url = %q\n", address)
}

// start takes what follows the token in the config, and waits until all is well.
func (scene *scene) start(more string) {
	scene.t.Helper()
	scene.hub = harness.StartHub(scene.t, scene.BotTable()+more)
	scene.awaitStatus("connected to Discord")
}

func (scene *scene) push(subjects ...string) {
	publisher := scene.hub.Login()
	for _, subject := range subjects {
		publisher.Publish("#commits", irctest.Push("acme/widget", "main", subject))
	}
}

// expect wants these to be all of a channel's messages.
func (scene *scene) expect(channel string, want ...string) {
	scene.t.Helper()
	harness.Eventually(scene.t, fmt.Sprintf("%q in %s", want, channel), func() bool { return len(scene.Messages(channel)) >= len(want) })
	if got := scene.Shown(channel); !slices.Equal(got, want) {
		scene.t.Fatalf("%s shows %q, want %q", channel, got, want)
	}
}

func (scene *scene) awaitStatus(part string) {
	scene.t.Helper()
	harness.Eventually(scene.t, fmt.Sprintf("a status with %q", part), func() bool { return strings.Contains(scene.hub.Plugin("out").Detail, part) })
	if told := scene.hub.Plugin("out").Detail + scene.hub.Log(); strings.Contains(told, "hush") {
		scene.t.Fatalf("a secret is in %s", told)
	}
}

func (scene *scene) requests(method, part string) []discordtest.Request {
	return slices.DeleteFunc(scene.Requests(), func(request discordtest.Request) bool {
		return request.Method != method || !strings.Contains(request.Path, part)
	})
}
