package announce

import (
	"context"
	"errors"
	"log/slog"
	"testing"
	"testing/synctest"
	"time"
)

type door struct {
	Rooms
	join func() error
}

func (door door) Join(context.Context, string, string) error { return door.join() }

// keepIn runs one destination's joins, and returns the link and a report of whether the bot is inside.
func keepIn(t *testing.T, join func(*Link) error) (*Link, func() bool) {
	bot := newBot(&shared{health: newHealth()}, Network{Fold: func(name string) string { return name }})
	link := &Link{bot: bot}
	bot.rooms, bot.down = door{join: func() error { return join(link) }}, nil
	room := &destination{
		Channel: Channel{Name: "#room"}, bot: bot, logger: slog.New(slog.DiscardHandler), abandon: func() {}, rejoin: make(chan struct{}, 1),
	}
	bot.byName[room.Name] = room
	go func() { _ = room.keep(t.Context()) }()
	return link, func() bool {
		synctest.Wait()
		return room.inside
	}
}

func TestTheEndOfATroubleCutsTheBackOffShort(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		invited := time.Now().Add(time.Hour)
		link, inside := keepIn(t, func(link *Link) error {
			if link.Trouble("#room", nil); time.Now().Before(invited) {
				return errors.New("not invited")
			}
			return nil
		})
		time.Sleep(time.Hour)
		if link.Trouble("#room", nil); !inside() {
			t.Error("the bot still waits")
		}
	})
}
