package chattest

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// Hostile is text that some chat would take for a mention or for markup.
const Hostile = "@everyone <!channel> @all *x* [a](b) <b> @here @room @**all** _y_ `z` &amp;"

var promises = []struct {
	name          string
	check         func(*scene)
	needsCommands bool
}{
	{name: "order", check: order},
	{name: "hostile text", check: hostileText},
	{name: "long text", check: longText},
	{name: "commands", check: commands, needsCommands: true},
	{name: "admins", check: admins, needsCommands: true},
	{name: "outage", check: outage},
	{name: "restart", check: restart},
	{name: "kill", check: kill},
}

func order(scene *scene) {
	scene.push("order-1", "order-2")
	scene.hub.Login().Publish("#notices", `{"source":"deploy","message":"order-3"}`)
	scene.expect("order-1", "order-2", "order-3")
}

func hostileText(scene *scene) {
	scene.push(Hostile + " hostile-end")
	harness.Contains(scene.t, scene.upTo("hostile-end")[0], Hostile)
	if alerted := scene.chat.Alerted(); len(alerted) > 0 {
		scene.t.Fatalf("it alerted %q", alerted)
	}
}

func longText(scene *scene) {
	scene.push("long-" + strings.Repeat("é*😀", 20000))
	if got := scene.upTo("long-é*😀"); len(got) != 1 || !utf8.ValidString(got[0]) || strings.ContainsRune(got[0], utf8.RuneError) {
		scene.t.Fatalf("a long line came as %d messages, or was cut inside a character", len(got))
	}
}

func commands(scene *scene) {
	scene.chat.Say(false, "echo unasked")
	scene.chat.Say(false, "!echo @everyone *x*")
	scene.expect("heard: @everyone *x*")
	if alerted := scene.chat.Alerted(); len(alerted) > 0 {
		scene.t.Fatalf("a reply alerted %q", alerted)
	}
}

func admins(scene *scene) {
	scene.chat.Say(false, "!default acme/forged")
	scene.expect("admin")
	scene.chat.Say(true, "!default acme/widget")
	scene.expect("acme/widget")
	scene.chat.Say(false, "!status")
	scene.expect("acme/widget")
}

func outage(scene *scene) {
	scene.chat.SetDown(true)
	scene.push("outage-1", "outage-2", "outage-3")
	scene.awaitHealth(false)
	scene.checkSecrets()
	scene.chat.SetDown(false)
	scene.expect("outage-1", "outage-2", "outage-3")
	scene.awaitHealth(true)
}

func restart(scene *scene) {
	scene.push("restart-1", "restart-2")
	scene.hub.Stop()
	scene.checkSecrets()
	scene.hub.Start()
	scene.push("restart-3")
	scene.expect("restart-1", "restart-2", "restart-3")
}

// kill allows for the one line in flight to come twice, unless the service drops repeats.
func kill(scene *scene) {
	const kills = 2
	var want, got []string
	for round := range kills {
		want = append(want, fmt.Sprintf("kill-%d-a", round), fmt.Sprintf("kill-%d-b", round))
		scene.push(want[len(want)-2])
		got = append(got, scene.upTo(want[len(want)-2])...)
		scene.push(want[len(want)-1])
		time.Sleep(time.Duration(round) * 5 * time.Millisecond) // to meet the line at another point of its way
		scene.hub.Kill()
		scene.hub.Start()
	}
	scene.push("kill-end")
	want, got = append(want, "kill-end"), append(got, scene.upTo("kill-end")...)
	once := slices.Compact(slices.Clone(got))
	if repeats := len(got) - len(once); !slices.EqualFunc(once, want, strings.Contains) || repeats > kills || (repeats > 0 && scene.DropsRepeats) {
		scene.t.Fatalf("the channel heard %q, want %q", got, want)
	}
}
