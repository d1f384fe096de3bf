package announce

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// request is a line that was meant for the bot.
type request struct {
	Heard
	command, args string
	admin         bool
	here          *destination // nil in private
}

// hear runs on the service's goroutine, and so only sorts and queues.
func (bot *bot) hear(heard Heard) {
	heard.Place = cmp.Or(heard.Place, heard.Channel)
	request := request{Heard: heard}
	if request.command, request.args = firstWord(bot.addressed(heard)); request.command == "" {
		return
	}
	places := []string{bot.Fold(heard.Aside)}
	// A channel may be answered only for as long as it is a destination.
	if heard.Place != heard.Channel {
		places = append(places, bot.Fold(heard.Place))
	}
	admitted, warn := bot.senders.admit(heard.User, time.Now(), places...)
	if admitted {
		select {
		case bot.requests <- request:
		default:
			bot.logger.Warn("dropped a command, since too many are waiting", "sender", heard.Sender)
		}
	} else if warn && heard.Aside != "" {
		// Programs must not answer a notice.
		bot.tell(Message{To: heard.Aside, Notice: true}, "Too many commands; I am ignoring you for a moment.")
	}
}

// addressed returns the part of a line that is for the bot, if any.
func (bot *bot) addressed(heard Heard) string {
	line := strings.TrimSpace(plain(heard.Text))
	// "!!!" and "! really" are no commands.
	rest, prefixed := strings.CutPrefix(line, bot.Prefix)
	switch {
	case heard.Addressed:
		return line
	case prefixed && bot.Prefix != "" && strings.IndexFunc(rest, isWordCharacter) == 0:
		return rest
	case heard.Channel == "":
		return line
	}
	return ""
}

func isWordCharacter(character rune) bool {
	return unicode.IsLetter(character) || unicode.IsDigit(character)
}

// serve takes commands one at a time, so that they keep their order.
func (bot *bot) serve(ctx context.Context) error {
	for {
		select {
		case request := <-bot.requests:
			bot.obey(ctx, request)
		case <-ctx.Done():
			return nil
		}
	}
}

func (bot *bot) obey(ctx context.Context, request request) {
	if request.here = bot.find(request.Channel); request.Channel != "" && request.here == nil {
		return
	}
	request.admin = request.User != "" && slices.Contains(bot.Admins, request.User)
	if request.Vouch != nil {
		var genuine bool
		if request.admin, genuine = request.Vouch(ctx); !genuine {
			return
		}
	}
	if own, found := findCommand(request.command); found {
		bot.run(ctx, own, request)
		return
	}
	command := payload.Command{
		Server: bot.Server, Channel: request.Place, Sender: request.Sender, Command: request.command, Args: request.args,
		Admin: request.admin, DefaultProject: payload.Optional(bot.defaultProject(request.here)),
	}
	targets := []string{payload.Commands}
	if bot.isIRC() {
		targets = []string{payload.IRC, payload.Commands}
	}
	for _, target := range targets {
		if _, err := bot.hub.Publish(ctx, plugins.Message{Target: target, Data: command}); err != nil && ctx.Err() == nil {
			bot.logger.Warn("a command was not relayed", "target", target, "error", err)
		}
	}
}

func (bot *bot) defaultProject(here *destination) string {
	if here == nil {
		return ""
	}
	return cmp.Or(bot.change(here.Name).DefaultProject, here.DefaultProject)
}
