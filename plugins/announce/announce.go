// Package announce is the kit for outputs: plugins that say the hub's events in
// a chat, and take commands there. An output supplies a [Service], which
// connects, marks up text, says a message and tells what people said. The kit
// does the rest: filters, templates, backlog, cursors, retries, health,
// commands, admins and the flood guard. All that it exports is in this file.
package announce

import (
	"context"
	"time"

	"github.com/fbihub/fbihub/plugins"
)

// Plugin makes an output. Its configure reads the settings as [plugins.Plugin.Configure] does, and the kit checks the channels.
func Plugin(configure func(plugins.Config) ([]Network, error)) plugins.Plugin {
	return &plugin{configure: configure}
}

// Network is one account on one service. Only IRC has several, which differ in Server.
type Network struct {
	Service  Service
	Address  string // stands for it in `fbihub status`, so it holds no secret
	Channels []Channel
	Table    string              // the key of Channels in the settings, if it is not "channels"
	Prefix   string              // such as "!": a line that starts with it is a command
	Admins   []string            // each is a [Heard.User]
	Pace     time.Duration       // the least time between two announcements in one channel
	Secrets  []string            // are blanked in the service's errors
	Fold     func(string) string // the form in which names are compared, if it is not lower case
	// Server is an IRC network's id, and else 0. On IRC, commands and replies
	// also go by #irc, a message has one line, and Say may take as long as it needs.
	Server int
}

// Channel is a destination's table in the config, with the keys that all outputs take. Embed it to add more.
type Channel struct {
	Name string `setting:"name"`
	Key  string `setting:"key"` // its password
	// Forward makes it a destination for programs: it gets each event of these kept channels as it is, in [Message.Event].
	Forward []string
	settings
}

// SetDefaults fills in what a table may leave out.
func (channel *Channel) SetDefaults() { channel.style = defaultStyle() }

// Service translates between the kit and a chat. Calls overlap. Its errors are shown, without [Network.Secrets] or a request's URL.
type Service interface {
	// Connect calls [Link.Up] once it can speak, and returns when the connection
	// is lost or the context ends. The kit then calls it again, after a pause.
	Connect(ctx context.Context, link *Link) error
	// Say returns nil once the service has the message. After any error but
	// [Never], the kit tries an announcement again, and later ones wait.
	Say(ctx context.Context, message Message) error
}

// Rooms is a [Service] on which the bot must enter a channel to speak there. Admins can have it join others.
type Rooms interface {
	// Check says why a name and a key cannot be a channel's. It connects nowhere.
	Check(channel, key string) error
	// Join returns once the bot is in the channel, as it may be already. The
	// kit calls it after each [Link.Up] and [Link.Trouble], until it succeeds.
	Join(ctx context.Context, channel, key string) error
	Part(ctx context.Context, channel string) error
	// Present reports whether someone is known to be in a channel, and so may ask about it in private.
	Present(ctx context.Context, channel string, heard Heard) bool
}

// Later is an error of Connect, Join or Say after which the kit waits at least so long.
func Later(wait time.Duration, cause error) error { return &verdict{error: cause, wait: wait} }

// Never is an error of Say for a message that no try will get through. It is skipped, logged and counted.
func Never(cause error) error { return &verdict{error: cause, never: true} }

// Message is an announcement of one line, or a reply.
type Message struct {
	ID     string         // 24 letters and digits, the same on every try and after a restart
	To     string         // a [Channel.Name], or a [Heard.Place] or [Heard.Aside]
	Reply  bool           // someone is waiting for it; it may hold line feeds
	Notice bool           // it should be said quietly, as by IRC's NOTICE
	Event  *plugins.Event // set for a channel with Forward, which gets no text
	draw   func(fits) string
}

// Fit returns the message's text, made as short as it must be for fits to hold.
// The kit cuts between characters, and keeps an announcement's link whole.
func (message Message) Fit(fits func([]Span) bool) []Span {
	if message.draw == nil {
		return nil
	}
	return spansOf(message.draw(func(line string) bool { return fits(spansOf(line)) }))
}

// Span is a run of text in one style. Anyone may have written the text, so escape it. It holds no control character but a line feed.
type Span struct {
	Text  string
	Bold  bool
	Color string // such as "#009300", or empty
	Link  bool   // the text is an http or https URL
	Codes string // IRC's formatting codes that go before the text, which may then be empty
}

// Link is a service's way to the kit. Its methods do not block.
type Link struct {
	Hub *plugins.Hub // for state of the service's own, under keys that start with "service/"
	bot *bot
}

// Up says that the service can speak.
func (link *Link) Up() { link.bot.setDown(nil) }

// Down says that it cannot, for a service that reconnects without returning from Connect.
func (link *Link) Down(cause error) { link.bot.setDown(cause) }

// Hold has every Say and Join wait, for a rate limit that is the whole account's.
func (link *Link) Hold(wait time.Duration) { link.bot.hold(wait) }

// Trouble says what is wrong in a channel, such as a kick, until it is called
// with nil. With no channel, it is a trouble that does not stop announcements.
func (link *Link) Trouble(channel string, cause error) { link.bot.setTrouble(channel, cause) }

// Retry is for a connection by which only commands come, whose loss must not end Connect. It
// calls connect as the kit calls Connect, again after each error, and returns when the context ends.
func (link *Link) Retry(ctx context.Context, connect func() error) { link.bot.retry(ctx, connect) }

// Hear passes on what someone said. Leave out old messages, edits, and those of bots.
func (link *Link) Hear(heard Heard) { link.bot.hear(heard) }

// Heard is a line that someone said.
type Heard struct {
	Channel   string // a [Channel.Name], or empty in private
	Place     string // where answers go, such as a thread; the channel if it is empty
	Aside     string // where to tell the sender that they flood; nowhere if it is empty
	Sender    string // their name, for handlers
	User      string // who they are, in a form that nobody else can take; it has a flood budget
	Text      string
	Addressed bool // it opened with the bot's name, which Text leaves out
	// Vouch takes the place of [Network.Admins], where only the service can tell. A command that is not genuine is dropped.
	Vouch func(ctx context.Context) (admin, genuine bool)
}
