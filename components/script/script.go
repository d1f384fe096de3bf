// Package script is the built-in plugin that answers chat commands by running programs.
package script

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// anyComponent lets a reply reach a chat plugin of any name. Unlike a bare *, it covers no channel.
const anyComponent = "**"

// New returns the plugin, not yet configured.
func New() plugins.Plugin { return &script{} }

type script struct {
	commands map[string]*command // by name in lower case
}

func (script *script) Configure(config plugins.Config) (plugins.Manifest, error) {
	var err error
	if script.commands, err = readCommands(config); err != nil {
		return plugins.Manifest{}, err
	}
	manifest := plugins.Manifest{Subscribe: []string{payload.Commands}, Publish: []string{anyComponent}}
	for _, name := range slices.Sorted(maps.Keys(script.commands)) {
		manifest.Commands = append(manifest.Commands, script.commands[name].Command)
	}
	return manifest, nil
}

func (*script) Start(ctx context.Context, hub *plugins.Hub) error {
	return hub.Subscribe(ctx, payload.Commands)
}

func (script *script) Receive(ctx context.Context, hub *plugins.Hub, event plugins.Event) error {
	// Whoever may write to the plugin by name could otherwise claim to be an admin.
	if !strings.EqualFold(event.Target, payload.Commands) {
		return &plugins.Error{Code: plugins.CodeBadRequest, Message: "this plugin takes commands only from " + payload.Commands}
	}
	var asked payload.Command
	if err := json.Unmarshal(event.Data, &asked); err != nil {
		return &plugins.Error{Code: plugins.CodeBadRequest, Message: "this is not a command: " + err.Error()}
	}
	command, known := script.commands[strings.ToLower(asked.Command)]
	if !known {
		return nil
	}
	reply := func(message string) error {
		if message == "" {
			return nil
		}
		// A run that the plugin's stop cuts short is still answered.
		return hub.Send(context.WithoutCancel(ctx), event.Origin, asked.Reply(message))
	}
	if command.AdminOnly && !asked.Admin {
		return reply(command.Name + " is for admins only.")
	}
	if !command.runs.TryAcquire(1) {
		return reply(command.Name + " is busy. Try again shortly.")
	}
	hub.Go(func(ctx context.Context) error {
		message := command.answer(ctx, strings.Fields(asked.Args), event.Data)
		command.runs.Release(1)
		return reply(message)
	})
	return nil
}
