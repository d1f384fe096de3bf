package announce

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fbihub/fbihub/internal/backoff"
	"github.com/fbihub/fbihub/plugins"
)

// waitingCommands is how many may wait while a service vouches for a sender.
const waitingCommands = 64

var errConnecting = errors.New("connecting")

// shared is what the bots of a plugin have in common.
type shared struct {
	name    string
	hub     *plugins.Hub
	history *history
	health  *health
	places  chan struct{} // holds a token for each destination
}

// bot is the plugin's presence on one network.
type bot struct {
	*shared
	Network
	rooms    Rooms // nil unless the service is one
	logger   *slog.Logger
	started  time.Time
	requests chan request
	senders  *senders
	outbox   outbox
	speaking sync.RWMutex  // read-locked during each Say
	failures atomic.Uint64 // of its connection

	mutex        sync.Mutex
	down, note   error
	upSince      time.Time
	heldUntil    time.Time
	destinations []*destination
	byName       map[string]*destination // as it is spelled
	changes      []change                // only the goroutine that runs commands writes them
}

func newBot(shared *shared, network Network) *bot {
	bot := &bot{
		shared: shared, Network: network, logger: slog.Default(), started: time.Now(), down: errConnecting,
		requests: make(chan request, waitingCommands), senders: newSenders(), outbox: outbox{queues: map[string][]reply{}},
		byName: map[string]*destination{},
	}
	if bot.rooms, _ = network.Service.(Rooms); network.isIRC() {
		bot.logger = slog.With("network", network.Server)
	}
	return bot
}

// connect keeps the service connected until the plugin stops, and then until what is being said has its verdict.
func (bot *bot) connect(stop context.Context) error {
	ctx, cancel := context.WithCancel(context.WithoutCancel(stop))
	defer cancel()
	defer context.AfterFunc(stop, func() {
		bot.speaking.Lock()
		defer bot.speaking.Unlock()
		cancel()
	})()
	for delays := backoff.New(time.Second, longestPause, backoff.Wide); ; {
		err := bot.shown(bot.Service.Connect(ctx, &Link{Hub: bot.hub, bot: bot}))
		if stop.Err() != nil {
			return nil
		}
		if err == nil {
			err = errors.New("the connection ended")
		}
		bot.mutex.Lock()
		if bot.down == nil && time.Since(bot.upSince) >= stableAfter {
			delays.Reset()
		}
		bot.mutex.Unlock()
		bot.setDown(err)
		delay := max(delays.NextBackOff(), verdictOf(err).wait)
		bot.logger.Warn("the service is down", "error", err, "retry_in", delay.Round(time.Millisecond).String())
		if pause(stop, delay, nil) != nil {
			return nil
		}
	}
}

func (bot *bot) retry(ctx context.Context, connect func() error) {
	for delays := backoff.New(time.Second, longestPause, backoff.Wide); ctx.Err() == nil; {
		began := time.Now()
		err := bot.shown(connect())
		if err == nil || ctx.Err() != nil {
			break
		}
		if time.Since(began) >= stableAfter {
			delays.Reset()
		}
		delay := max(delays.NextBackOff(), verdictOf(err).wait)
		bot.logger.Warn("a connection ended", "error", err, "retry_in", delay.Round(time.Millisecond).String())
		_ = pause(ctx, delay, nil) // the loop sees the end
	}
	<-ctx.Done()
}

func (bot *bot) setDown(cause error) {
	bot.mutex.Lock()
	defer bot.mutex.Unlock()
	if cause != nil {
		bot.failures.Add(1)
	}
	wasUp := bot.down == nil
	if bot.down = bot.shown(cause); wasUp != (cause == nil) {
		bot.upSince = time.Now()
		for _, destination := range bot.destinations {
			destination.turnOut(true)
		}
	}
	bot.health.touch()
}

func (bot *bot) setTrouble(channel string, cause error) {
	found, cause := bot.find(channel), bot.shown(cause)
	bot.mutex.Lock()
	defer bot.mutex.Unlock()
	if channel == "" {
		bot.note = cause
	} else if found != nil {
		if found.trouble = cause; cause != nil {
			found.turnOut(false)
		} else if found.joinFailed != nil && !found.joining {
			// The way is open, as by an invitation, so the back-off need not run out.
			found.turnOut(true)
		}
	}
	bot.health.touch()
}

func (bot *bot) hold(wait time.Duration) {
	bot.mutex.Lock()
	defer bot.mutex.Unlock()
	bot.heldUntil = time.Now().Add(min(max(wait, time.Until(bot.heldUntil)), longestWait))
}

// held returns how long the account must still keep quiet.
func (bot *bot) held() time.Duration {
	bot.mutex.Lock()
	defer bot.mutex.Unlock()
	return time.Until(bot.heldUntil)
}
