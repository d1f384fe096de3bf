package client

import (
	"slices"
	"sync"
	"time"
)

// Channel is one to be in. Its key is empty if it needs none.
type Channel struct{ Name, Key string }

// wishes are the channels that the client should be in, whatever the link does.
type wishes struct {
	changed chan struct{} // holds one signal for the connection

	mutex sync.Mutex
	list  []*wish
}

type wish struct {
	name, key string
	rough     string // as [Fold] has it, which is quick to compare
	revision  int    // counts the calls of Join
}

// Join has the client enter a channel, now and after each reconnect. For one
// that it knows, it takes the new key and tries at once. It does not block.
func (client *Client) Join(channel Channel) {
	client.changeWishes(channel.Name, func(list []*wish, index int) []*wish {
		if index < 0 {
			index, list = len(list), append(list, &wish{name: channel.Name, rough: Fold(channel.Name)})
		}
		list[index].key = channel.Key
		list[index].revision++
		return list
	})
}

// Part undoes [Client.Join]. Lines that wait for the channel fail. It does not block.
func (client *Client) Part(name string) {
	client.changeWishes(name, func(list []*wish, index int) []*wish {
		if index < 0 {
			return list
		}
		client.presence.leave(name)
		return slices.Delete(list, index, index+1)
	})
}

func (client *Client) changeWishes(name string, change func(list []*wish, index int) []*wish) {
	wishes, dialect, rough := client.wishes, client.dialect(), Fold(name)
	wishes.mutex.Lock()
	defer wishes.mutex.Unlock()
	index := slices.IndexFunc(wishes.list, func(wish *wish) bool { return wish.rough == rough && dialect.fold(wish.name) == dialect.fold(name) })
	wishes.list = change(wishes.list, index)
	select {
	case wishes.changed <- struct{}{}:
	default:
	}
}

// followWishes brings the connection's channels in line with the wishes.
func (connection *connection) followWishes() {
	wishes, known := connection.client.wishes, make(map[*wish]*channel, len(connection.channels))
	for _, channel := range connection.channels {
		known[channel.wish] = channel
	}
	connection.channels = make([]*channel, 0, len(known))
	wishes.mutex.Lock()
	for _, wish := range wishes.list {
		channel := known[wish]
		if channel == nil {
			channel = newChannel(wish)
			channel.folded = connection.client.Fold(wish.name)
		}
		if channel.revision != wish.revision {
			channel.key, channel.revision, channel.joinAt = wish.key, wish.revision, time.Time{}
			channel.delays.Reset()
		}
		delete(known, wish)
		connection.channels = append(connection.channels, channel)
	}
	wishes.mutex.Unlock()

	for _, unwanted := range known {
		connection.client.presence.leave(unwanted.name)
		if unwanted.asked {
			connection.chores = append(connection.chores, "PART "+unwanted.name)
		}
	}
	// A new connection cannot tell what was parted while there was none.
	if len(known) > 0 || !connection.welcomed {
		connection.client.queue = slices.DeleteFunc(connection.client.queue, connection.rejectStray)
	}
	connection.report()
}
