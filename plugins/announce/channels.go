package announce

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	openedAtOnce = 256
	// A destination saves its place after events with nothing to say this long
	// for each destination of the plugin, so that such writes stay rare in all.
	saveDelayEach, longestSaveDelay = 3 * time.Second, time.Hour
)

var errNoPlace = errors.New("the plugin is in as many channels as it can serve")

func (bot *bot) same(a, b string) bool { return a == b || bot.Fold(a) == bot.Fold(b) }

// storedName, such as "1/#widget", names a destination's cursors and state. It is a stored format.
func (bot *bot) storedName(channel string) string {
	return fmt.Sprintf("%d/%s", bot.Server, strings.ToLower(channel))
}

// find returns nil for a channel that the bot does not want to be in.
func (bot *bot) find(name string) *destination {
	bot.mutex.Lock()
	found := bot.byName[name]
	bot.mutex.Unlock()
	if found != nil || name == "" {
		return found
	}
	folded := bot.Fold(name)
	for _, destination := range bot.all() {
		if bot.Fold(destination.Name) == folded {
			return destination
		}
	}
	return nil
}

func (bot *bot) all() []*destination {
	bot.mutex.Lock()
	defer bot.mutex.Unlock()
	return slices.Clone(bot.destinations)
}

// table returns a channel's table in the config, or else one with only the name.
func (bot *bot) table(name string) (table Channel, configured bool) {
	for _, table := range bot.Channels {
		if bot.same(table.Name, name) {
			return table, true
		}
	}
	table.SetDefaults()
	table.Name = name
	return table, false
}

// restore enters the channels of the config, as admins have changed them.
func (bot *bot) restore(ctx context.Context) error {
	if err := bot.load(ctx); err != nil {
		return err
	}
	tables := slices.Clone(bot.Channels)
	for _, change := range bot.changes {
		if table, configured := bot.table(change.Channel); change.Joined && !configured {
			tables = append(tables, table)
		}
	}
	// Cursors that are made together share their writes.
	var opening errgroup.Group
	opening.SetLimit(openedAtOnce)
	opened := make([]*destination, len(tables))
	for index, table := range tables {
		if bot.change(table.Name).Parted {
			bot.logger.Info("staying out of a channel until an admin says join", "channel", table.Name)
		} else if !bot.takePlace() {
			bot.logger.Error("a channel is left out", "channel", table.Name, "reason", errNoPlace)
		} else {
			opening.Go(func() (err error) {
				opened[index], err = bot.open(ctx, table)
				return err
			})
		}
	}
	if err := opening.Wait(); err != nil {
		return err
	}
	for _, destination := range opened {
		if destination != nil {
			bot.start(destination)
		}
	}
	return nil
}

func (bot *bot) takePlace() bool {
	select {
	case bot.places <- struct{}{}:
		return true
	default:
		return false
	}
}

// enter adds a destination for an admin.
func (bot *bot) enter(ctx context.Context, table Channel) error {
	if !bot.takePlace() {
		return errNoPlace
	}
	destination, err := bot.open(ctx, table)
	if err != nil {
		<-bot.places
		return err
	}
	bot.start(destination)
	return nil
}

func (bot *bot) open(ctx context.Context, table Channel) (*destination, error) {
	destination := &destination{
		Channel: table, bot: bot, logger: bot.logger.With("channel", table.Name), abandon: func() {},
		rejoin: make(chan struct{}, 1), entered: make(chan struct{}, 1),
	}
	feed := &feed{
		filter: &destination.filter, style: &destination.style, forwards: table.Forward != nil,
		history: bot.history, speaker: destination, logger: destination.logger,
	}
	for _, name := range table.sources() {
		source := slices.Index(bot.history.sources, name)
		if source < 0 && feed.forwards {
			destination.trouble = fmt.Errorf("%s is not kept, or the plugin may not read it", name)
		} else if source >= 0 && !slices.ContainsFunc(feed.places, func(place *place) bool { return place.source == source }) {
			feed.places = append(feed.places, &place{position: position{source: source}})
		}
	}
	destination.feed = feed
	return destination, feed.open(ctx, bot.hub, bot.storedName(table.Name))
}

// start runs a destination until it is left or the plugin stops.
func (bot *bot) start(destination *destination) {
	ctx, stop := context.WithCancel(bot.history.lifetime)
	destination.stop, destination.feed.saveDelay = stop, min(saveDelayEach*time.Duration(len(bot.places)), longestSaveDelay)
	bot.mutex.Lock()
	bot.destinations, bot.byName[destination.Name] = append(bot.destinations, destination), destination
	bot.mutex.Unlock()
	bot.health.touch()
	for _, work := range []func(context.Context) error{destination.keep, destination.feed.run} {
		destination.running.Add(1)
		bot.hub.Go(func(context.Context) error {
			defer destination.running.Done()
			return work(ctx)
		})
	}
}

func (bot *bot) leave(ctx context.Context, left *destination) error {
	bot.mutex.Lock()
	bot.destinations = slices.DeleteFunc(bot.destinations, func(other *destination) bool { return other == left })
	delete(bot.byName, left.Name)
	bot.mutex.Unlock()
	bot.health.touch()
	left.stop()
	left.running.Wait()
	<-bot.places
	err := left.feed.forget(ctx, bot.hub)
	if err != nil {
		err = fmt.Errorf("its place in the history is still stored: %w", err)
	}
	if bot.rooms == nil {
		return err
	}
	ctx, cancel := bot.bounded(ctx)
	defer cancel()
	return errors.Join(err, bot.shown(bot.rooms.Part(ctx, left.Name)))
}
