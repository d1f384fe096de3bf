package announce

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/fbihub/fbihub/plugins"
)

// The admins' commands. An empty answer asks for the usage.

const notThere = "I am not in that channel."

func (bot *bot) join(ctx context.Context, request request) (string, error) {
	name, key := firstWord(request.args)
	if name == "" {
		return "", nil
	}
	table, configured := bot.table(name)
	if bot.rooms == nil && !configured {
		return "I cannot join that: here I speak only in the channels of my config.", nil
	}
	if err := bot.checkName(name, ""); err != nil {
		return "I cannot join that: " + err.Error() + ".", nil
	}
	if bot.checkName(name, key) != nil {
		return "That cannot be a channel's key.", nil
	}
	before := bot.change(name)
	err := bot.amend(ctx, name, func(change *change) {
		change.Joined, change.Parted = !configured, false
		if key != "" {
			change.Key, change.ReplacedKey = key, digest(table.Key)
		}
	})
	if err != nil {
		return "", err
	}
	if known := bot.find(name); known != nil {
		bot.mutex.Lock()
		known.turnOut(true)
		bot.mutex.Unlock()
	} else if err := bot.enter(ctx, table); err != nil {
		// If this fails too, the channel is tried again at the next start.
		_ = bot.amend(ctx, name, func(change *change) { *change = before })
		return "", err
	}
	return "Joining " + table.Name + ".", nil
}

// subject returns the channel that a command names, or else is given in, and its other words.
func (bot *bot) subject(request request) (*destination, string) {
	if name, rest := firstWord(request.args); bot.find(name) != nil || (bot.rooms != nil && name != "" && bot.rooms.Check(name, "") == nil) {
		return bot.find(name), rest
	}
	return request.here, request.args
}

func (bot *bot) part(ctx context.Context, request request) (string, error) {
	channel, rest := bot.subject(request)
	if rest != "" || (channel == nil && request.args == "") {
		return "", nil
	}
	if channel == nil {
		return notThere, nil
	}
	_, configured := bot.table(channel.Name)
	err := bot.amend(ctx, channel.Name, func(edited *change) {
		if edited.Joined, edited.Parted = false, configured; !configured {
			*edited = change{Channel: edited.Channel}
		}
	})
	if err != nil {
		return "", err
	}
	return "Left " + channel.Name + ".", bot.leave(ctx, channel)
}

func (bot *bot) setDefault(ctx context.Context, request request) (string, error) {
	channel, project := bot.subject(request)
	switch {
	case project == "" || strings.Contains(project, " ") || (channel == nil && project == request.args):
		return "", nil
	case channel == nil:
		return notThere, nil
	case strings.EqualFold(project, "none"):
		project = ""
	}
	err := bot.amend(ctx, channel.Name, func(change *change) { change.DefaultProject = project })
	if project = bot.defaultProject(channel); project == "" {
		return fmt.Sprintf("There is no default project in %s.", channel.Name), err
	}
	return fmt.Sprintf("The default project of %s is %s.", channel.Name, project), err
}

func (bot *bot) mute(ctx context.Context, request request) (string, error) {
	channel, word := bot.subject(request)
	if channel == nil && word != request.args {
		return notThere, nil
	}
	if strings.EqualFold(word, "off") {
		word = "0s"
	}
	duration, unreadable := plugins.ParseDuration(word)
	if unreadable != nil || channel == nil {
		return "", nil
	}
	now := time.Now()
	err := bot.amend(ctx, channel.Name, func(change *change) {
		if !change.mutes(now) {
			change.MutedFrom = now
		}
		change.MutedUntil = now.Add(duration)
	})
	if duration == 0 {
		return fmt.Sprintf("Announcing in %s again.", channel.Name), err
	}
	return fmt.Sprintf("Muted in %s for %s.", channel.Name, word), err
}
