//go:build interop

package interop_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
	"github.com/fbihub/fbihub/test/internal/matrixtest"
)

const (
	matrixAdmin = "prefix = \"!\"\nadmins = [\"@ada:matrix.test\"]"
	echoScript  = "[plugins.tools]\nuse = \"script\"\n[plugins.tools.commands]\necho = { run = [\"echo\", \"heard:\"], usage = \"WORD...\" }\n"
)

// matrixScene is a homeserver with the bot's account, and a public room of Ada's.
type matrixScene struct {
	t           *testing.T
	server      *matrixtest.Dendrite
	ada, bot    *matrixtest.User
	room, alias string
	hub         *harness.Hub
}

func newMatrixScene(t *testing.T) *matrixScene {
	t.Parallel()
	scene := &matrixScene{t: t, server: matrixtest.StartDendrite(t)}
	scene.ada, scene.bot = scene.server.Register("ada"), scene.server.Register("fbi")
	scene.room, scene.alias = scene.ada.PublicRoom("widget")
	return scene
}

func (scene *matrixScene) start(tables string) {
	scene.t.Helper()
	scene.hub = harness.StartHub(scene.t, tables)
	scene.waitJoined(scene.room)
	matrixtest.WaitHealth(scene.t, scene.hub, true, "")
}

func (scene *matrixScene) waitJoined(room string) {
	scene.t.Helper()
	harness.Eventually(scene.t, "the bot to join", func() bool { return scene.ada.IsJoined(room, scene.bot.ID) })
}

func (scene *matrixScene) push(subjects ...string) {
	scene.hub.Login().Publish("#commits", irctest.Push("acme/widget", "main", subjects...))
}

// expect waits for the last line, and wants just these in the room. It compares what follows the first colon.
func (scene *matrixScene) expect(room string, want ...string) []matrixtest.Message {
	scene.t.Helper()
	var got []string
	messages := scene.ada.WaitSaid(room, scene.bot.ID, want[len(want)-1])
	for _, message := range messages {
		_, subject, _ := strings.Cut(message.Content.Body, ": ")
		got = append(got, subject)
	}
	if !slices.Equal(got, want) {
		scene.t.Fatalf("the room heard %q, want %q", got, want)
	}
	return messages
}

// expectOneDevice leaves out the device that the test registered with.
func (scene *matrixScene) expectOneDevice() {
	scene.t.Helper()
	var list struct{ Devices []matrixtest.Object }
	scene.bot.Call(http.MethodGet, "/devices", nil, &list)
	if len(list.Devices) != 2 {
		scene.t.Errorf("the bot's devices are %v", list.Devices)
	}
}

func TestMatrixAndIRCShareAHubAndNeitherWaits(t *testing.T) {
	scene := newMatrixScene(t)
	server := irctest.StartNgircd(t, "")
	alice := irctest.Observe(t, server.Address, "alice", "#dev")
	scene.start(scene.bot.Tables(matrixAdmin, scene.alias) + ircTables(server.Address) + echoScript)

	scene.push("Tell @room of <b>this</b> & that")
	onIRC := alice.Next().Text
	harness.Contains(t, onIRC, "Tell @room of <b>this</b> & that")
	const defused = "Tell @\u2060room of <b>this</b> & that"
	said := scene.expect(scene.room, defused)[0].Content
	if said.Type != "m.notice" || string(said.Mentions) != "{}" || strings.ReplaceAll(said.Body, "\u2060", "") != onIRC {
		t.Errorf("IRC heard %q, and Matrix %+v", onIRC, said)
	}
	harness.Contains(t, said.HTML, "&lt;b&gt;this&lt;/b&gt; &amp; that", "data-mx-color")

	alice.Send("PRIVMSG #dev :FBI-1: echo from IRC")
	harness.Contains(t, alice.Next().Text, "heard: from IRC")
	scene.ada.Say(scene.room, "!echo from Matrix")
	scene.expect(scene.room, defused, "from Matrix")

	scene.server.Stop()
	matrixtest.WaitHealth(t, scene.hub, false, "refused")
	for _, subject := range []string{"one", "two", "three"} {
		scene.push(subject)
		harness.Contains(t, alice.Next().Text, subject)
	}
	scene.server.Start()
	scene.expect(scene.room, defused, "from Matrix", "one", "two", "three")
	matrixtest.WaitHealth(t, scene.hub, true, "")
	if restarts := scene.hub.Plugin("matrix").Restarts; restarts != 0 {
		t.Errorf("the plugin was restarted %d times instead of reconnecting", restarts)
	}
}

func TestFiftyKillsRepeatNothingOnMatrix(t *testing.T) {
	scene := newMatrixScene(t)
	scene.start(scene.bot.Tables("", scene.alias) + "max_backlog = 0\n")
	var want []string
	for kill := range 50 {
		want = append(want, fmt.Sprintf("first of %d.", kill), fmt.Sprintf("second of %d.", kill))
		scene.push(want[len(want)-2])
		// Once the plugin is seen to speak, the pause spreads the kills over the next line's way to the room.
		scene.ada.WaitSaid(scene.room, scene.bot.ID, want[len(want)-2])
		scene.push(want[len(want)-1])
		time.Sleep(time.Duration(kill%25) * time.Millisecond)
		scene.hub.Kill()
		scene.hub.Start()
	}
	scene.push("last")
	scene.expect(scene.room, append(want, "last")...)
	scene.expectOneDevice()
}
