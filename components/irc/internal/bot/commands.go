package bot

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/components/irc/internal/announce"
	"github.com/fbihub/fbihub/components/irc/internal/client"
	"github.com/fbihub/fbihub/components/irc/internal/text"
	"github.com/fbihub/fbihub/plugins"
)

const (
	projectsListed = 30
	longestLine    = 400
)

// command is one that the bot handles itself. It returns its answer.
type command struct {
	plugins.Command
	run func(*Bot, context.Context, request) (string, error)
}

func ownCommands() []command {
	own := func(name, usage, help string, adminOnly bool) plugins.Command {
		return plugins.Command{Name: name, Usage: usage, Help: help, AdminOnly: adminOnly}
	}
	return []command{
		{own("help", "[COMMAND]", "Lists the commands, or explains one.", false), (*Bot).help},
		{own("status", "", "Says how I am.", false), (*Bot).report},
		{own("projects", "", "Lists the projects that have had commits lately.", false), (*Bot).projects},
		{own("last", "[PROJECT]", "Shows the newest commit.", false), (*Bot).last},
		{own("join", "CHANNEL [KEY]", "Joins a channel, and stays.", true), (*Bot).join},
		{own("part", "[CHANNEL]", "Leaves a channel, and stays out.", true), (*Bot).part},
		{own("default", "[CHANNEL] PROJECT|none", "Sets the project that commands are about.", true), (*Bot).setDefault},
		{own("mute", "[CHANNEL] DURATION|off", "Skips announcements for a time, such as 30m or 2d.", true), (*Bot).mute},
	}
}

func findCommand(name string) (command, bool) {
	for _, own := range ownCommands() {
		if strings.EqualFold(own.Name, name) {
			return own, true
		}
	}
	return command{}, false
}

func (bot *Bot) run(ctx context.Context, own command, request request) {
	answer := fmt.Sprintf("Only admins can use %s.", own.Name)
	if request.admin || !own.AdminOnly {
		var err error
		if answer, err = own.run(bot, ctx, request); err != nil {
			bot.logger.Warn("a command failed", "command", own.Name, "error", err)
			answer = "That failed: " + err.Error()
		} else if answer == "" {
			answer = "Usage: " + describe(own.Command)
		}
	}
	// After a part there may be nobody left to tell.
	if request.here == nil || bot.channel(request.Channel) != nil {
		bot.tell(client.Speech{Target: request.place()}, answer)
	}
}

func describe(command plugins.Command) string {
	description := strings.TrimSpace(command.Name + " " + command.Usage)
	if command.AdminOnly {
		description += " (admins)"
	}
	if command.Help != "" {
		description += " - " + command.Help
	}
	return description
}

func (bot *Bot) help(ctx context.Context, request request) (string, error) {
	declared, err := bot.hub.Commands(ctx)
	if err != nil {
		return "", err
	}
	var all []plugins.Command
	for _, own := range ownCommands() {
		all = append(all, own.Command)
	}
	var public, restricted []string
	for _, command := range append(all, declared...) {
		switch {
		case strings.EqualFold(command.Name, request.args):
			return describe(command), nil
		case slices.Contains(public, command.Name) || slices.Contains(restricted, command.Name):
		case command.AdminOnly:
			restricted = append(restricted, command.Name)
		default:
			public = append(public, command.Name)
		}
	}
	if request.args != "" {
		return "I know no such command. Say help for the list.", nil
	}
	return fmt.Sprintf("Commands: %s. For admins: %s. Say help COMMAND for more.", strings.Join(public, ", "), strings.Join(restricted, ", ")), nil
}

func (bot *Bot) report(_ context.Context, request request) (string, error) {
	channels, inside := bot.allChannels(), 0
	for _, channel := range channels {
		if bot.client.Inside(channel.Name) {
			inside++
		}
	}
	answer := fmt.Sprintf("Up for %s, and in %d of %d channels.", time.Since(bot.started).Round(time.Second), inside, len(channels))
	if project := bot.defaultProject(request.here); project != "" {
		answer += " The default project here is " + project + "."
	}
	if change := bot.change(request.Channel); change.mutes(time.Now()) {
		answer += fmt.Sprintf(" Muted here for another %s.", time.Until(change.MutedUntil).Round(time.Second))
	}
	// The names of other channels may be secret.
	if request.admin && request.here == nil {
		bot.mutex.Lock()
		defer bot.mutex.Unlock()
		for _, channel := range channels {
			if trouble := bot.status.Channels[channel.Name]; trouble != "" {
				answer += fmt.Sprintf(" %s: %s.", channel.Name, trouble)
			}
		}
	}
	return answer, nil
}

// filters keeps what a person is told to what they could hear in a channel.
func (bot *Bot) filters(request request) (filters []announce.Filter) {
	if request.here != nil {
		return []announce.Filter{request.here.Filter}
	}
	if request.admin {
		return []announce.Filter{{}}
	}
	for _, channel := range bot.allChannels() {
		if bot.client.Present(channel.Name, request.Nick) {
			filters = append(filters, channel.Filter)
		}
	}
	return filters
}

func (bot *Bot) projects(ctx context.Context, request request) (string, error) {
	names, err := announce.Projects(ctx, bot.hub, bot.filters(request), projectsListed)
	if len(names) == 0 {
		return "I have seen no commits lately.", err
	}
	return "Projects: " + strings.Join(names, ", "), err
}

func (bot *Bot) last(ctx context.Context, request request) (string, error) {
	style := announce.DefaultStyle()
	if request.here != nil {
		style = request.here.Style
	}
	project, _ := text.FirstWord(request.args)
	line, err := announce.LastCommit(ctx, bot.hub, bot.filters(request), style, cmp.Or(project, bot.defaultProject(request.here)))
	if line == nil {
		return "I have seen no such commit lately.", err
	}
	return line(longestLine), err
}
