package bot

import (
	"cmp"
	"context"
	"strings"
	"time"
	"unicode"

	"github.com/fbihub/fbihub/components/irc/internal/client"
	"github.com/fbihub/fbihub/components/irc/internal/text"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// request is a line that was meant for the bot.
type request struct {
	client.Message
	command, args string
	admin         bool
	here          *channel // nil in private
}

// place is where the answer goes.
func (request request) place() string { return cmp.Or(request.Channel, request.Nick) }

// hear runs on the client's goroutine, and so only sorts and queues.
func (bot *Bot) hear(message client.Message) {
	request := request{Message: message}
	if request.command, request.args = text.FirstWord(bot.addressed(message)); request.command == "" || message.FromBot {
		return
	}
	admitted, warn := bot.senders.admit(bot.client.Fold(message.Nick), strings.ToLower(message.User+"@"+message.Host), time.Now())
	if admitted {
		select {
		case bot.requests <- request:
		default:
			bot.logger.Warn("dropped a command, since too many are waiting", "nick", message.Nick)
		}
	} else if warn {
		// Programs must not answer a NOTICE.
		bot.tell(client.Speech{Target: message.Nick, Notice: true}, "Too many commands; I am ignoring you for a moment.")
	}
}

// addressed returns the part of a message that is for the bot, if any.
func (bot *Bot) addressed(message client.Message) string {
	line := strings.TrimSpace(text.Plain(message.Text))
	if end := strings.IndexAny(line, ":,"); end > 0 && bot.same(line[:end], bot.client.Nick()) {
		return line[end+1:]
	}
	// "!!!" and "! really" are no commands.
	rest, prefixed := strings.CutPrefix(line, bot.config.Prefix)
	if prefixed && bot.config.Prefix != "" && strings.IndexFunc(rest, isWordCharacter) == 0 {
		return rest
	}
	if message.Channel == "" {
		return line
	}
	return ""
}

func isWordCharacter(character rune) bool {
	return unicode.IsLetter(character) || unicode.IsDigit(character)
}

// serve takes commands one at a time, so that they keep their order.
func (bot *Bot) serve(ctx context.Context) error {
	for {
		select {
		case request := <-bot.requests:
			bot.obey(ctx, request)
		case <-ctx.Done():
			return nil
		}
	}
}

func (bot *Bot) obey(ctx context.Context, request request) {
	if request.Channel != "" {
		if request.here = bot.channel(request.Channel); request.here == nil {
			return
		}
		bot.mutex.Lock()
		request.here.asker = request.Nick
		bot.mutex.Unlock()
	}
	request.admin = bot.isAdmin(ctx, request.Message)
	if own, found := findCommand(request.command); found {
		bot.run(ctx, own, request)
		return
	}
	command := payload.Command{
		Server: bot.config.ID, Channel: request.place(), Sender: request.Nick, Command: request.command, Args: request.args,
		Admin: request.admin, DefaultProject: payload.Optional(bot.defaultProject(request.here)),
	}
	for _, target := range []string{payload.IRC, payload.Commands} {
		if _, err := bot.hub.Publish(ctx, plugins.Message{Target: target, Data: command}); err != nil && ctx.Err() == nil {
			bot.logger.Warn("a command was not relayed", "target", target, "error", err)
		}
	}
}

func (bot *Bot) defaultProject(channel *channel) string {
	if channel == nil {
		return ""
	}
	return cmp.Or(bot.change(channel.Name).DefaultProject, channel.DefaultProject)
}
