package chat

import (
	"time"

	"golang.org/x/time/rate"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
)

const (
	burstSeconds = 10
	// An account may send this many times what a guest may.
	accountFactor = 10
	// maxPacket is far above any message, and keeps chat from relaying the bulk that channels take.
	maxPacket   = 1 << 20
	maxAttempts = 8
)

// Client is one connection. Its methods are for one goroutine at a time.
type Client struct {
	chat    *Chat
	peer    Peer
	session *router.Session
	limiter *rate.Limiter
	settled chan error

	person    *person // nil until it has said who it is
	stored    ID      // its stored session, if it has one
	storedKey string
	rooms     map[string]*room
}

// Connect opens a connection that has yet to say who it is.
func (chat *Chat) Connect(peer Peer, protocol, address string) (client *Client, err error) {
	if !chat.loaded.Load() {
		return nil, router.Fatalf(router.Unavailable, "the hub's store is unavailable; try again later")
	}
	client = &Client{chat: chat, peer: peer, limiter: newLimiter(chat.options.Rate), settled: make(chan error, 1), rooms: map[string]*room{}}
	if client.session, err = chat.router.Connect(routed{client}, protocol); err != nil {
		return nil, err
	}
	client.session.ComesFrom(address)
	return client, nil
}

func newLimiter(perSecond int) *rate.Limiter {
	return rate.NewLimiter(rate.Limit(perSecond), perSecond*burstSeconds)
}

// Admit counts a packet, and reports whether the client is within its rate.
func (client *Client) Admit() bool { return client.limiter.AllowN(time.Now(), 1) }

// PacketLimit is the size of the largest packet that the client may send.
func (client *Client) PacketLimit() int { return min(client.session.PacketLimit(), maxPacket) }

// User is who the client is, outside any room.
func (client *Client) User() User {
	if client.person == nil {
		return User{}
	}
	user := *client.person.user.Load()
	user.Admin = client.session.IsAdmin()
	return user
}

// Email is that of the client's account, or else its name.
func (client *Client) Email() string { return client.session.Email() }

// Close leaves every room.
func (client *Client) Close() { client.Depart(nil) }

// Depart is Close with an Extra for the Exits. It returns their Departure.
func (client *Client) Depart(extra []byte) (departure ID) {
	if client.person != nil && client.chat.depart(client) {
		departure = client.chat.nextID()
	}
	for _, room := range client.rooms {
		room.mutex.Lock()
		client.leave(room, func(event *Event) { event.Departure, event.Extra = departure, extra })
		room.mutex.Unlock()
	}
	client.session.Close()
	return departure
}

func (client *Client) mayRead(room *room) bool {
	return client.session.Rights().MaySubscribe(room.folded)
}

// within runs work under the lock of a room that the client is in. It starts over if another hub got in its way.
func (client *Client) within(channel string, work func(*room, *member) error) error {
	room := client.rooms[names.Fold(channel)]
	if room == nil || !client.mayRead(room) {
		return router.Errorf(NotPresent, "you are not in that room")
	}
	room.mutex.Lock()
	defer room.mutex.Unlock()
	if err := client.chat.settle(room); err != nil {
		return err
	}
	for attempt := 1; ; attempt++ {
		if err := work(room, room.members[client.User().ID]); !isConflict(err) || attempt == maxAttempts {
			return err
		}
	}
}

func (client *Client) mayWrite(room *room) error {
	switch described := room.describe(); {
	case described.ReadOnly:
		return router.Errorf(router.Forbidden, "%s is read-only", described.Channel)
	case !client.session.Rights().MayPublish(room.folded):
		return router.Errorf(router.Forbidden, "you may not publish to %s", described.Channel)
	}
	return nil
}

func (client *Client) charge(changes []router.Change) error {
	if client.session.IsGuest() {
		return client.chat.charge(changes)
	}
	return nil
}

// routed is the client's peer in the router. Events reach it through its rooms.
type routed struct{ client *Client }

func (routed) Deliver(*router.Batch) <-chan struct{} { return nil }
func (routed) Notify(router.Notice)                  {}
func (routed routed) Drop(reason *router.Error)      { routed.client.peer.Drop(reason) }

func (routed routed) Settled(_ *router.Publication, _ router.Receipt, err error) {
	routed.client.settled <- err
}
