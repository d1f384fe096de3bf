package matrix

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"

	"maunium.net/go/mautrix"
	"maunium.net/go/mautrix/event"
	"maunium.net/go/mautrix/id"
)

const mostUpgrades = 32

func (service *service) Join(ctx context.Context, channel, _ string) error {
	return service.use(func(connection *connection) error {
		err := connection.join(ctx, channel)
		if err != nil {
			// The error tells more than the trouble that led here.
			connection.link.Trouble(channel, nil)
		}
		return err
	})
}

// join enters the room that a name stands for, after all its upgrades.
func (connection *connection) join(ctx context.Context, channel string) error {
	target := address{Room: channel, Via: []string{serverOf(connection.settings.User)}}
	if channel[0] == '#' {
		found, err := connection.client.ResolveAlias(ctx, id.RoomAlias(channel))
		if err != nil {
			return fmt.Errorf("looking up the alias: %w", err)
		}
		target = address{Room: found.RoomID.String(), Via: found.Servers[:min(len(found.Servers), 5)]}
	} else if server := serverOf(channel); server != "" {
		target.Via = []string{server}
	}
	for upgrades := range mostUpgrades {
		// An upgrade is stored, since the old room may be closed to the bot by now.
		next, err := load[address](ctx, connection.link.Hub, upgradeKey+target.Room)
		if err == nil && next.Room == "" {
			if err = connection.enter(ctx, channel, target); err == nil {
				next, err = connection.successor(ctx, target)
			}
		}
		if err != nil && upgrades > 0 {
			return fmt.Errorf("%w to %s: %w", errUpgraded, target.Room, err)
		} else if err != nil {
			return err
		}
		if next.Room == "" {
			return connection.settle(ctx, channel, target.Room)
		}
		target = next
	}
	return errors.New("the room's upgrades lead in a circle")
}

func (connection *connection) enter(ctx context.Context, channel string, target address) error {
	connection.mutex.Lock()
	room := connection.room(target.Room)
	other, joined, removal := room.channel, room.joined, room.removal
	if other == "" || other == channel {
		connection.release(channel)
		room.channel, connection.channels[channel] = channel, room
	}
	connection.mutex.Unlock()
	if other != "" && other != channel {
		return fmt.Errorf("it is the same room as %s", other)
	}
	if joined {
		return nil
	}
	_, err := connection.client.JoinRoom(ctx, target.Room, &mautrix.ReqJoinRoom{Via: target.Via})
	if err != nil && removal != nil {
		return fmt.Errorf("%w; joining again: %w", removal, err)
	} else if hasStatus(err, http.StatusForbidden) {
		return fmt.Errorf("the bot may need an invitation: %w", err)
	} else if err != nil {
		return err
	}
	connection.mutex.Lock()
	defer connection.mutex.Unlock()
	room.joined, room.removal = true, nil
	return nil
}

// settle ends a join, unless the bot cannot speak in the room.
func (connection *connection) settle(ctx context.Context, channel, roomID string) error {
	if err := connection.checkClear(ctx, roomID); err != nil {
		return err
	}
	connection.mutex.Lock()
	defer connection.mutex.Unlock()
	if room := connection.room(roomID); !room.joined {
		return cmp.Or(room.removal, errOutside)
	} else if room.upgrader != "" {
		return errUpgraded
	}
	connection.link.Trouble(channel, nil)
	return nil
}

// successor returns the room that has replaced one, if any.
func (connection *connection) successor(ctx context.Context, old address) (address, error) {
	var tombstone event.TombstoneEventContent
	err := connection.client.StateEvent(ctx, id.RoomID(old.Room), event.StateTombstone, "", &tombstone)
	if hasStatus(err, http.StatusNotFound) || err == nil && tombstone.ReplacementRoom == "" {
		return address{}, nil
	} else if err != nil {
		return address{}, err
	}
	next := address{Room: tombstone.ReplacementRoom.String(), Via: old.Via}
	connection.mutex.Lock()
	if upgrader := connection.room(old.Room).upgrader; upgrader != "" {
		next.Via = []string{serverOf(upgrader)}
	}
	connection.mutex.Unlock()
	return next, save(ctx, connection.link.Hub, upgradeKey+old.Room, next)
}
