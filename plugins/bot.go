package plugins

import (
	"context"
	"encoding/json"
	"log/slog"
	"strings"

	"github.com/fbihub/fbihub/plugins/payload"
)

// Bot is a ready-made [Plugin] that answers chat commands and follows #commits.
// Give it its handlers, then pass it to [Serve].
type Bot struct {
	settings any
	commands []Command
	answers  []func(context.Context, *Hub, payload.Command) (string, error)
	onPush   func(context.Context, *Hub, []payload.Commit) ([]Change, error)
}

// NewBot makes a Bot that fills settings, a pointer to a struct, as [Config.Decode] does.
func NewBot(settings any) *Bot { return &Bot{settings: settings} }

// OnCommand declares a chat command. What answer returns is said where the
// command was given, unless it is empty. An error is logged.
func (bot *Bot) OnCommand(command Command, answer func(context.Context, *Hub, payload.Command) (string, error)) {
	bot.commands, bot.answers = append(bot.commands, command), append(bot.answers, answer)
}

// OnPush sets the handler of #commits, which is called as by [Hub.Follow].
// What is not a commit is logged and left out.
func (bot *Bot) OnPush(handle func(context.Context, *Hub, []payload.Commit) ([]Change, error)) {
	bot.onPush = handle
}

// Configure implements [Plugin].
func (bot *Bot) Configure(config Config) (Manifest, error) {
	manifest := Manifest{Commands: bot.commands}
	if len(bot.commands) > 0 {
		manifest.Subscribe = append(manifest.Subscribe, payload.Commands)
	}
	if bot.onPush != nil {
		manifest.Subscribe = append(manifest.Subscribe, payload.Commits)
	}
	return manifest, config.Decode(bot.settings)
}

// Start implements [Plugin].
func (bot *Bot) Start(ctx context.Context, hub *Hub) error {
	if len(bot.commands) > 0 {
		if err := hub.Subscribe(ctx, payload.Commands); err != nil {
			return err
		}
	}
	if bot.onPush == nil {
		return nil
	}
	return hub.Follow(ctx, payload.Commits, "pushes", func(ctx context.Context, event Event) ([]Change, error) {
		return bot.onPush(context.WithoutCancel(ctx), hub, commitsOf(event))
	})
}

// Receive implements [Receiver].
func (bot *Bot) Receive(ctx context.Context, hub *Hub, event Event) error {
	var asked payload.Command
	// Whoever may send to the plugin by name could claim to be an admin.
	if !strings.EqualFold(event.Target, payload.Commands) || json.Unmarshal(event.Data, &asked) != nil {
		return nil
	}
	ctx = context.WithoutCancel(ctx) // a command that was taken is answered even while stopping
	for index, command := range bot.commands {
		if !strings.EqualFold(command.Name, asked.Command) {
			continue
		}
		message, err := "Only admins may do that.", error(nil)
		if asked.Admin || !command.AdminOnly {
			message, err = bot.answers[index](ctx, hub, asked)
		}
		if err != nil || message == "" {
			return err
		}
		return hub.Send(ctx, event.Origin, asked.Reply(message))
	}
	return nil
}

func commitsOf(event Event) []payload.Commit {
	var elements []json.RawMessage
	if json.Unmarshal(event.Data, &elements) != nil {
		slog.Warn("skipped a push that is not an array", "seq", event.Seq)
	}
	var commits []payload.Commit
	for _, element := range elements {
		var commit *payload.Commit
		if json.Unmarshal(element, &commit) != nil || commit == nil {
			slog.Warn("skipped a malformed commit", "seq", event.Seq)
			continue
		}
		commits = append(commits, *commit)
	}
	return commits
}
