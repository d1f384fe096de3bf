package announce

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/plugins"
)

const (
	projectsListed = 30
	longestLine    = 400
)

// command is one that the bot handles itself. It returns its answer.
type command struct {
	plugins.Command
	run func(*bot, context.Context, request) (string, error)
}

func ownCommands() []command {
	own := func(name, usage, help string, adminOnly bool) plugins.Command {
		return plugins.Command{Name: name, Usage: usage, Help: help, AdminOnly: adminOnly}
	}
	return []command{
		{own("help", "[COMMAND]", "Lists the commands, or explains one.", false), (*bot).help},
		{own("status", "", "Says how I am.", false), (*bot).report},
		{own("projects", "", "Lists the projects that have had commits lately.", false), (*bot).projects},
		{own("last", "[PROJECT]", "Shows the newest commit.", false), (*bot).last},
		{own("join", "CHANNEL [KEY]", "Joins a channel, and stays.", true), (*bot).join},
		{own("part", "[CHANNEL]", "Leaves a channel, and stays out.", true), (*bot).part},
		{own("default", "[CHANNEL] PROJECT|none", "Sets the project that commands are about.", true), (*bot).setDefault},
		{own("mute", "[CHANNEL] DURATION|off", "Skips announcements for a time, such as 30m or 2d.", true), (*bot).mute},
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

func (bot *bot) run(ctx context.Context, own command, request request) {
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
	if request.here == nil || bot.find(request.Channel) != nil {
		bot.tell(Message{To: request.Place}, answer)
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

func (bot *bot) help(ctx context.Context, request request) (string, error) {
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

func (bot *bot) report(_ context.Context, request request) (string, error) {
	inside, troubles := 0, ""
	bot.mutex.Lock()
	count := len(bot.destinations)
	for _, destination := range bot.destinations {
		if destination.inside {
			inside++
		}
		// The names of other channels may be secret.
		if problem := destination.problem(); problem != "" && request.admin && request.here == nil {
			troubles += fmt.Sprintf(" %s: %s.", destination.Name, problem)
		}
	}
	bot.mutex.Unlock()
	answer := fmt.Sprintf("Up for %s, and in %d of %d channels.", time.Since(bot.started).Round(time.Second), inside, count)
	if project := bot.defaultProject(request.here); project != "" {
		answer += " The default project here is " + project + "."
	}
	if change := bot.change(request.Channel); change.mutes(time.Now()) {
		answer += fmt.Sprintf(" Muted here for another %s.", time.Until(change.MutedUntil).Round(time.Second))
	}
	return answer + troubles, nil
}

// filters keeps what a person is told to what they could hear in a channel.
func (bot *bot) filters(ctx context.Context, request request) (filters []filter) {
	if request.here != nil {
		return []filter{request.here.filter}
	}
	if request.admin {
		return []filter{{}}
	}
	ctx, cancel := bot.bounded(ctx)
	defer cancel()
	for _, destination := range bot.all() {
		if bot.rooms != nil && bot.rooms.Present(ctx, destination.Name, request.Heard) {
			filters = append(filters, destination.filter)
		}
	}
	return filters
}

func (bot *bot) projects(ctx context.Context, request request) (string, error) {
	names, err := recentProjects(ctx, bot.hub, bot.filters(ctx, request), projectsListed)
	if len(names) == 0 {
		return "I have seen no commits lately.", err
	}
	return "Projects: " + strings.Join(names, ", "), err
}

func (bot *bot) last(ctx context.Context, request request) (string, error) {
	style := defaultStyle()
	if request.here != nil {
		style = request.here.style
	}
	project, _ := firstWord(request.args)
	commit, err := lastCommit(ctx, bot.hub, bot.filters(ctx, request), cmp.Or(project, bot.defaultProject(request.here)))
	if commit == nil {
		return "I have seen no such commit lately.", err
	}
	return style.line(commit).draw(func(line string) bool { return len(line) <= longestLine }), err
}
