package bot

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/fbihub/fbihub/components/irc/internal/announce"
	"github.com/fbihub/fbihub/components/irc/internal/client"
)

var errNoPlace = errors.New("the plugin is in as many channels as it can serve")

// channel is one that the bot is in, or is trying to get into.
type channel struct {
	Channel
	announcer *announce.Announcer
	asker     string // who gave the last command there; guarded by the bot's mutex
}

func (bot *Bot) same(a, b string) bool { return bot.client.Fold(a) == bot.client.Fold(b) }

// channel returns nil for one that the bot does not want to be in.
func (bot *Bot) channel(name string) *channel {
	bot.mutex.Lock()
	defer bot.mutex.Unlock()
	for _, channel := range bot.channels {
		if bot.same(channel.Name, name) {
			return channel
		}
	}
	return nil
}

func (bot *Bot) allChannels() []*channel {
	bot.mutex.Lock()
	defer bot.mutex.Unlock()
	return slices.Clone(bot.channels)
}

// table returns a channel's table in the config, or else one with only the name.
func (bot *Bot) table(name string) (table Channel, configured bool) {
	for _, table := range bot.config.Channels {
		if bot.same(table.Name, name) {
			return table, true
		}
	}
	table.SetDefaults()
	table.Name = name
	return table, false
}

// restore enters the channels of the config, as admins have changed them.
func (bot *Bot) restore(ctx context.Context) error {
	if err := bot.load(ctx); err != nil {
		return err
	}
	tables := slices.Clone(bot.config.Channels)
	for _, change := range bot.changes {
		if table, configured := bot.table(change.Channel); change.Joined && !configured {
			tables = append(tables, table)
		}
	}
	for _, table := range tables {
		if bot.change(table.Name).Parted {
			bot.logger.Info("staying out of a channel until an admin says join", "channel", table.Name)
		} else if err := bot.enter(ctx, table); errors.Is(err, errNoPlace) {
			bot.logger.Error("a channel is left out", "channel", table.Name, "reason", err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (bot *Bot) enter(ctx context.Context, table Channel) error {
	select {
	case bot.config.Places <- struct{}{}:
	default:
		return errNoPlace
	}
	announcer, err := announce.Start(ctx, bot.hub, guardedSpeaker{bot}, announce.Destination{
		Network: bot.config.ID, Channel: table.Name, Filter: table.Filter, Style: table.Style,
		Muted: func(at time.Time) bool { return bot.change(table.Name).mutes(at) },
	})
	if err != nil {
		<-bot.config.Places
		return err
	}
	bot.mutex.Lock()
	bot.channels = append(bot.channels, &channel{Channel: table, announcer: announcer})
	bot.mutex.Unlock()
	bot.knock(table)
	return nil
}

func (bot *Bot) knock(table Channel) {
	// A key in the config wins unless an admin gave another since it was written.
	key := table.Key
	if change := bot.change(table.Name); change.Key != "" && change.ReplacedKey == digest(table.Key) {
		key = change.Key
	}
	bot.client.Join(client.Channel{Name: table.Name, Key: key})
}

func (bot *Bot) leave(ctx context.Context, left *channel) error {
	bot.mutex.Lock()
	bot.channels = slices.DeleteFunc(bot.channels, func(channel *channel) bool { return channel == left })
	bot.mutex.Unlock()
	err := left.announcer.Leave(ctx)
	bot.client.Part(left.Name)
	<-bot.config.Places
	if err != nil {
		return fmt.Errorf("its place in the history is still stored: %w", err)
	}
	return nil
}
