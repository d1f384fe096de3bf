package announce

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/fbihub/fbihub/plugins"
)

const (
	mostTroublesShown = 10
	// reportInterval keeps a thousand channels that change together from costing a thousand reports.
	reportInterval = 20 * time.Millisecond
)

// health sums up the networks for `fbihub status`.
type health struct {
	changed chan struct{}
	skipped atomic.Int64
}

func newHealth() *health { return &health{changed: make(chan struct{}, 1)} }

func (health *health) touch() { nudge(health.changed) }

func (health *health) skip() {
	health.skipped.Add(1)
	health.touch()
}

func (health *health) report(ctx context.Context, hub *plugins.Hub, bots []*bot) error {
	for pause(ctx, longestWait, health.changed) == nil {
		healthy, detail := summarize(bots)
		if skipped := health.skipped.Load(); skipped > 0 {
			detail += "; skipped " + counted(int(skipped), "message")
		}
		hub.SetHealth(healthy, detail)
		_ = pause(ctx, reportInterval, nil) // the loop sees the end
	}
	return nil
}

func summarize(bots []*bot) (healthy bool, detail string) {
	var addresses, troubles []string
	for _, bot := range bots {
		addresses, troubles = append(addresses, bot.Address), append(troubles, bot.troubles()...)
	}
	if len(troubles) == 0 {
		return true, "connected to " + strings.Join(addresses, ", ")
	}
	if hidden := len(troubles) - mostTroublesShown; hidden > 0 {
		troubles = append(troubles[:mostTroublesShown], fmt.Sprintf("and %d more", hidden))
	}
	return false, strings.Join(troubles, "; ")
}

func (bot *bot) troubles() (troubles []string) {
	bot.mutex.Lock()
	defer bot.mutex.Unlock()
	name, where := bot.Address, bot.where()
	if bot.isIRC() {
		name = fmt.Sprintf("network %d (%s)", bot.Server, bot.Address)
	}
	if bot.down != nil {
		return []string{name + " is down: " + bot.down.Error()}
	}
	if bot.note != nil {
		troubles = append(troubles, name+": "+bot.note.Error())
	}
	for _, destination := range bot.destinations {
		if problem := destination.problem(); problem != "" {
			troubles = append(troubles, destination.Name+where+": "+problem)
		}
	}
	return troubles
}

// where tells a network from the others of its plugin.
func (network Network) where() string {
	if !network.isIRC() {
		return ""
	}
	return fmt.Sprint(" on network ", network.Server)
}

// problem needs the bot's mutex.
func (destination *destination) problem() string {
	for _, err := range []error{destination.trouble, destination.joinFailed, destination.sayFailed} {
		if err != nil {
			return err.Error()
		}
	}
	if !destination.inside {
		return "joining"
	}
	return ""
}
