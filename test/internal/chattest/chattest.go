// Package chattest holds every output to the same promises.
package chattest

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

// Chat is a service with one channel, as a member of that channel knows it.
type Chat interface {
	// Tables returns the config of a plugin named "out" with that channel. Where it takes
	// commands it has the prefix "!" and one admin. The channel's table comes last.
	Tables() string
	// Secrets are those in the tables.
	Secrets() []string
	// Shown returns the bot's messages, oldest first, as a client shows them: markup has taken effect, and is gone.
	Shown() []string
	// Alerted names those whom the bot's messages have alerted.
	Alerted() []string
	// Say has the admin, or else another member, write in the channel.
	Say(admin bool, text string)
	// SetDown cuts the bot off from the service, or lets it back.
	SetDown(down bool)
}

// Output is a row of the suite.
type Output struct {
	Name         string
	Start        func(t *testing.T) Chat
	Commands     bool // it takes them
	DropsRepeats bool // so a kill repeats nothing
	Forwards     bool // it shows payloads, and takes none of a destination's keys
}

// Run gives each output a hub, and goes through the promises on it in turn.
func Run(t *testing.T, outputs ...Output) {
	for _, output := range outputs {
		t.Run(output.Name, func(t *testing.T) {
			t.Parallel()
			scene := &scene{Output: output, t: t, chat: output.Start(t)}
			tables := scene.chat.Tables()
			if !output.Forwards {
				tables += "\nmax_backlog = 0\n"
			}
			scene.hub = harness.StartHub(t, tables+echoScript)
			scene.awaitHealth(true)
			for _, promise := range promises {
				if promise.needsCommands && !output.Commands {
					continue
				}
				t.Log("promise:", promise.name)
				promise.check(scene)
				scene.checkSecrets()
			}
		})
	}
}

const echoScript = "[plugins.tools]\nuse = \"script\"\n[plugins.tools.commands]\necho = { run = [\"echo\", \"heard:\"], usage = \"WORD...\" }\n"

type scene struct {
	Output
	t    *testing.T
	chat Chat
	hub  *harness.Hub
	read int // how many of the messages have been looked at
}

// People do not see these, by which outputs keep a word from being a mention.
var invisible = strings.NewReplacer("\u200b", "", "\u2060", "")

func (scene *scene) push(subjects ...string) {
	publisher := scene.hub.Login()
	defer func() { _ = publisher.Close() }()
	for _, subject := range subjects {
		publisher.Publish("#commits", irctest.Push("acme/widget", "main", subject))
	}
}

// upTo waits for a new message that holds part, and returns the new ones up to it.
func (scene *scene) upTo(part string) (messages []string) {
	scene.t.Helper()
	harness.Eventually(scene.t, fmt.Sprintf("a message with %q", part), func() bool {
		messages = nil
		for _, message := range scene.chat.Shown()[scene.read:] {
			if messages = append(messages, invisible.Replace(message)); strings.Contains(messages[len(messages)-1], part) {
				return true
			}
		}
		return false
	})
	scene.read += len(messages)
	return messages
}

// expect wants just one new message for each part, in order.
func (scene *scene) expect(parts ...string) {
	scene.t.Helper()
	if got := scene.upTo(parts[len(parts)-1]); !slices.EqualFunc(got, parts, strings.Contains) {
		scene.t.Fatalf("the channel heard %q, want %q", got, parts)
	}
}

func (scene *scene) awaitHealth(healthy bool) {
	scene.t.Helper()
	harness.Eventually(scene.t, fmt.Sprint("the health ", healthy), func() bool {
		status := scene.hub.Plugin("out")
		return status.State == "running" && status.Healthy == healthy
	})
}

func (scene *scene) checkSecrets() {
	scene.t.Helper()
	status, _ := scene.hub.Run("status")
	for _, secret := range scene.chat.Secrets() {
		if strings.Contains(scene.hub.Log()+status, secret) {
			scene.t.Fatalf("the secret %q is in the log or in the status %s", secret, status)
		}
	}
}
