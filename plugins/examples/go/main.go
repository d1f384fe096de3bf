// This fbihub plugin counts the commits on one branch, and tells whoever asks.
package main

import (
	"context"
	"fmt"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

var settings = struct {
	Branch string `setting:"branch"`
}{Branch: "main"}

func main() {
	bot := plugins.NewBot(&settings)
	bot.OnCommand(plugins.Command{Name: "commits", Help: "Says how many commits were pushed."}, tell)
	bot.OnPush(count)
	plugins.Serve(bot)
}

func tell(ctx context.Context, hub *plugins.Hub, asked payload.Command) (string, error) {
	total, err := plugins.Load[int](ctx, hub, "total/"+settings.Branch)
	return fmt.Sprintf("%s: commits on %s so far: %d", asked.Sender, settings.Branch, total), err
}

// The changes commit together with the cursor, so no push is missed or counted twice.
func count(ctx context.Context, hub *plugins.Hub, commits []payload.Commit) ([]plugins.Change, error) {
	total, err := plugins.Load[int](ctx, hub, "total/"+settings.Branch)
	for _, commit := range commits {
		if commit.Branch != nil && *commit.Branch == settings.Branch {
			total++
		}
	}
	return []plugins.Change{{Key: "total/" + settings.Branch, Value: fmt.Append(nil, total)}}, err
}
