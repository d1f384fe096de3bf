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
	relayed       string // who spoke through a bridge, which is then the message's sender
	admin         bool
	here          *channel // nil in private
}

// place is where the answer goes.
func (request request) place() string { return cmp.Or(request.Channel, request.Nick) }

// hear runs on the client's goroutine, and so only sorts and queues.
func (bot *Bot) hear(message client.Message) {
	request := request{Message: message}
	request.relayed, message.Text = bot.unwrap(message)
	request.command, request.args = text.FirstWord(bot.addressed(message))
	if request.command == "" || message.FromBot && request.relayed == "" {
		return
	}
	budget := strings.ToLower(message.User + "@" + message.Host + " " + request.relayed)
	admitted, warn := bot.senders.admit(bot.client.Fold(message.Nick), budget, time.Now())
	if admitted {
		select {
		case bot.requests <- request:
		default:
			bot.logger.Warn("dropped a command, since too many are waiting", "nick", message.Nick)
		}
	} else if warn && request.relayed == "" {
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
	if request.relayed != "" && !bot.isRelay(ctx, request.Message) {
		return
	}
	if request.Channel != "" {
		if request.here = bot.channel(request.Channel); request.here == nil {
			return
		}
		bot.mutex.Lock()
		// Beyond a bridge anyone can take the name of a bot that is here.
		if request.here.asker = request.Nick; request.relayed != "" {
			request.here.asker = ""
		}
		bot.mutex.Unlock()
	}
	request.admin = request.relayed == "" && bot.isAdmin(ctx, request.Message)
	if own, found := findCommand(request.command); found {
		bot.run(ctx, own, request)
		return
	}
	command := payload.Command{
		Server: bot.config.ID, Channel: request.place(), Sender: cmp.Or(request.relayed, request.Nick),
		Command: request.command, Args: request.args, Admin: request.admin, DefaultProject: payload.Optional(bot.defaultProject(request.here)),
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
