package announce_test

import (
	"testing"

	"github.com/fbihub/fbihub/test/internal/chattest"
	"github.com/fbihub/fbihub/test/internal/discordtest"
	"github.com/fbihub/fbihub/test/internal/slacktest"
)

// The outputs that need a real server are in test/interop.
func TestEveryOutputKeepsThePromises(t *testing.T) {
	t.Parallel()
	chattest.Run(t,
		chattest.Output{Name: "discord", Start: discordtest.WithToken, Commands: true, DropsRepeats: true},
		chattest.Output{Name: "discord webhook", Start: discordtest.WithWebhook},
		chattest.Output{Name: "forward", Start: func(t *testing.T) chattest.Chat { return startReceiver(t) }, DropsRepeats: true, Forwards: true},
		slacktest.ByToken(),
		slacktest.ByWebhook("slack"), slacktest.ByWebhook("mattermost"), slacktest.ByWebhook("rocketchat"), slacktest.ByWebhook("zulip"),
	)
}
