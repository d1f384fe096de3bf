// Package chat is the one model of rooms, users and messages behind the chat
// protocols. A room is a channel, under the router's permissions.
//
// A call that changes a room holds the room's lock until the change is on disk
// and delivered, so ids, the log and live events have one order. Its done function
// runs under that lock, and stands in for the event that the caller does not get.
//
// In a cluster that order holds among the clients of one hub.
//
// Lock order: room.mutex, Chat.mutex.
package chat

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// Name is the component that takes replies to commands.
const Name = "chat"

// Options is the [chat] table.
type Options struct {
	BotName     string
	Keep        time.Duration
	DefaultRoom string
	Rooms       int
	Sessions    int
	GuestBytes  int // a day
	Rate        int
	Mesh        Mesh // nil outside a cluster
}

// Chat is the hub's set of rooms and of those in them.
type Chat struct {
	router  *router.Router
	store   router.Store
	options Options
	bridge  *bridge
	link    *link // nil outside a cluster
	loaded  atomic.Bool
	clock   atomic.Uint64
	// Every id has the salt in the bits of the mask.
	mask, salt uint64
	// guestBytes bounds what all guests together can put on the disk.
	guestBytes *rate.Limiter
	stop       context.CancelFunc
	workers    sync.WaitGroup

	mutex    sync.Mutex
	rooms    map[string]*room // by folded channel
	people   map[ID]*person
	names    map[string]*person // by folded name
	sessions int                // how many are stored
}

// Open loads the rooms and connects them to their channels.
func Open(hub *router.Router, store router.Store, options Options) (*Chat, error) {
	chat := &Chat{
		router: hub, store: store, options: options, salt: 1,
		guestBytes: rate.NewLimiter(rate.Limit(options.GuestBytes)/(24*60*60), options.GuestBytes),
		rooms:      map[string]*room{}, people: map[ID]*person{}, names: map[string]*person{},
	}
	if err := chat.openBridge(); err != nil {
		return nil, err
	}
	if options.Mesh != nil {
		chat.openLink(options.Mesh)
	}
	// A cluster's store may come later.
	if err := chat.load(); err != nil && (chat.link == nil || errors.Is(err, errFormat)) {
		return nil, err
	} else if err != nil {
		chat.link.doubtRooms()
	}
	var ctx context.Context
	ctx, chat.stop = context.WithCancel(context.Background())
	chat.workers.Go(func() { chat.bridge.run(ctx) })
	chat.workers.Go(func() { chat.sweepLoop(ctx) })
	if chat.link != nil {
		chat.workers.Go(func() { chat.link.run(ctx) })
		chat.workers.Go(func() { chat.link.reload(ctx) })
	}
	return chat, nil
}

// load is for one goroutine at a time.
func (chat *Chat) load() error {
	if err := chat.loadFormatAndClock(); err != nil {
		return err
	}
	if err := chat.loadRooms(); err != nil || chat.loaded.Load() {
		return err
	}
	err := chat.sweepSessions()
	chat.loaded.Store(err == nil)
	return err
}

// Close comes after that of every client.
func (chat *Chat) Close() {
	chat.stop()
	chat.workers.Wait()
	chat.bridge.session.Close()
}

// DefaultRoom is the channel that clients join by themselves, or "".
func (chat *Chat) DefaultRoom() string { return chat.options.DefaultRoom }

// nextID is odd. The times of a channel's history are even, so that they can be ids as they are.
func (chat *Chat) nextID() ID {
	for {
		last := chat.clock.Load()
		if next := (max(last+1, uint64(time.Now().UnixNano()))+chat.mask)&^chat.mask | chat.salt; chat.clock.CompareAndSwap(last, next) {
			return ID(next)
		}
	}
}

// keepAbove keeps later ids above one that was made elsewhere.
func (chat *Chat) keepAbove(id ID) {
	for last := chat.clock.Load(); last < uint64(id) && !chat.clock.CompareAndSwap(last, uint64(id)); {
		last = chat.clock.Load()
	}
}

func (id ID) time() time.Time { return time.Unix(0, int64(id)) }

func (id ID) isOfHistory() bool { return id%2 == 0 }
