package slack_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
	"github.com/fbihub/fbihub/test/internal/slacktest"
)

func TestMain(m *testing.M) { harness.Main(m) }

var dialects = []string{"slack", "mattermost", "rocketchat", "zulip"}

type scene struct {
	*slacktest.Server
	t   *testing.T
	hub *harness.Hub
}

func newScene(t *testing.T) *scene {
	t.Parallel()
	return &scene{Server: slacktest.Start(t), t: t}
}

func (scene *scene) push(subject string) {
	scene.hub.Login().Publish("#commits", irctest.Push("acme/widget", "main", subject))
}

// await returns the messages that hold part, once there are so many, without their invisible characters.
func (scene *scene) await(part string, count int) (found []slacktest.Message) {
	scene.t.Helper()
	harness.Eventually(scene.t, fmt.Sprintf("%d messages with %q", count, part), func() bool {
		found = nil
		for _, message := range scene.Messages() {
			if message.Shown = strings.ReplaceAll(message.Shown, "\u2060", ""); strings.Contains(message.Shown, part) {
				found = append(found, message)
			}
		}
		return len(found) >= count
	})
	return found
}

func (scene *scene) awaitStatus(part string) {
	scene.t.Helper()
	harness.Eventually(scene.t, fmt.Sprintf("a status with %q", part), func() bool {
		return strings.Contains(scene.hub.Plugin("out").Detail, part)
	})
	if shown := scene.hub.Log() + scene.hub.Plugin("out").Detail; strings.Contains(shown, slacktest.HookKey) || strings.Contains(shown, "-1-standin") {
		scene.t.Errorf("a secret is in %s", shown)
	}
}

func (scene *scene) start(tables, status string) {
	scene.t.Helper()
	scene.hub = harness.StartHub(scene.t, tables)
	scene.awaitStatus(status)
}
