// Package bot is the plugin's presence on one network: it keeps the channels,
// answers its own commands, relays the others and says the replies.
package bot

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/fbihub/fbihub/components/irc/internal/announce"
	"github.com/fbihub/fbihub/components/irc/internal/client"
	"github.com/fbihub/fbihub/plugins"
)

// waitingCommands is how many may wait while a sender's account is looked up.
const waitingCommands = 64

// Config describes one network.
type Config struct {
	ID       int
	Client   client.Config
	Prefix   string
	Admins   []Identity
	Relays   []Identity // bridge bots
	Channels []Channel
	// Places holds a token for each channel of the plugin, on any network.
	Places chan struct{}
}

// Channel is a channel's table in the config.
type Channel struct {
	Name           string `setting:"name"`
	Key            string `setting:"key"`
	DefaultProject string `setting:"default_project"`
	announce.Filter
	announce.Style
}

// SetDefaults fills in what a table may leave out.
func (channel *Channel) SetDefaults() { channel.Style = announce.DefaultStyle() }

// Bot serves one network.
type Bot struct {
	config   Config
	hub      *plugins.Hub
	client   *client.Client
	logger   *slog.Logger
	started  time.Time
	requests chan request
	senders  *senders
	outbox   outbox

	mutex    sync.Mutex
	status   client.Status
	channels []*channel
	changes  []change // only the goroutine that runs commands writes them
}

// Start takes up what admins have changed, and connects in the background.
func Start(ctx context.Context, hub *plugins.Hub, config Config) (*Bot, error) {
	bot := &Bot{
		config: config, hub: hub, logger: slog.With("network", config.ID), started: time.Now(),
		requests: make(chan request, waitingCommands), senders: newSenders(), outbox: outbox{queues: map[string][]reply{}},
	}
	config.Client.Logger, config.Client.OnMessage = bot.logger, bot.hear
	config.Client.OnStatus = func(status client.Status) {
		bot.mutex.Lock()
		bot.status = status
		bot.mutex.Unlock()
		bot.config.Client.OnStatus(status)
	}
	bot.client = client.New(config.Client)
	if err := bot.restore(ctx); err != nil {
		return nil, err
	}
	hub.Go(func(ctx context.Context) error {
		bot.client.Run(ctx)
		return nil
	})
	hub.Go(bot.serve)
	return bot, nil
}
