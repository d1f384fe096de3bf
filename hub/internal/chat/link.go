package chat

import (
	"context"
	"encoding/json"
	"log/slog"
	"math/rand/v2"
	"sync/atomic"
	"time"
)

// In a cluster the store is shared, and what is not stored goes over the mesh: who is
// where goes to every hub, and a room's events go to the hubs that have someone in it.

// Mesh is all that chat knows of other hubs. A message arrives at most once, and those of one hub
// arrive in order. Rooms are named in folded form. Only Sync waits.
type Mesh interface {
	// Listen sets what takes the messages of a kind, which must not wait.
	Listen(kind string, take func(hub string, data []byte))
	SendToAll(kind string, data []byte)
	SendToHub(hub, kind string, data []byte)
	SendToRoom(room, kind string, data []byte)
	// Attend asks for what is sent to a room, until as many calls of Ignore have come.
	Attend(room string)
	Ignore(room string)
	// Sync returns once all that the hubs had sent each other has been taken.
	Sync()
	// Hubs lists the others that have been heard lately.
	Hubs() []string
	IsUp() bool
}

// The kinds of message between hubs.
const (
	presenceKind = "chat.presence"
	resendKind   = "chat.resend"
	eventKind    = "chat.event"
	goodbyeKind  = "chat.goodbye"
)

const (
	tickInterval = time.Second
	catchUpLimit = 2 * time.Second
	// saltMask is the bits of an id by which hubs differ, so that their clocks may agree.
	saltMask = 1<<10 - 1
)

// link is the chat's end of the mesh. The methods that others call do nothing on a nil one.
type link struct {
	chat   *Chat
	mesh   Mesh
	ledger ledger
	others map[string]*elsewhere // by hub; for the goroutine that runs
	// tasks wait here, since they take the locks of rooms, and the mesh cannot wait.
	tasks chan func()
	bytes atomic.Int64
	stale chan struct{} // asks for the rooms to be read again
}

// relayed is an event with all that is known of it while it is live.
type relayed struct {
	*Event
	Channel   string    `json:"channel"`
	Time      time.Time `json:"time"`
	Former    string    `json:"former,omitempty"`
	Departure ID        `json:"departure,omitempty"`
	Extra     []byte    `json:"extra,omitempty"`
	Data      []byte    `json:"data,omitempty"`
}

func relayedOf(event *Event) *relayed {
	return &relayed{event, event.Room.Channel, event.Time, event.Former, event.Departure, event.Extra, event.Data}
}

// restore needs the room's lock.
func (link *link) restore(room *room, relayed *relayed) *Event {
	event := relayed.Event
	event.Room, event.Time, event.Former, event.Departure = room.describe(), relayed.Time, relayed.Former, relayed.Departure
	event.Extra, event.Data = relayed.Extra, relayed.Data
	if event.Kind == Meta {
		event.Present = room.present()
	}
	link.chat.keepAbove(event.ID)
	return event
}

type goodbye struct {
	Session string `json:"session"`        // its key in the store, since its id is a secret
	User    ID     `json:"user,omitempty"` // if it is known
	Reason  string `json:"reason"`
}

func (chat *Chat) openLink(others Mesh) {
	link := &link{chat: chat, mesh: others, others: map[string]*elsewhere{}, tasks: make(chan func(), waitingEvents), stale: make(chan struct{}, 1)}
	link.ledger.version, link.ledger.entries = rand.Uint64(), map[seat]presence{}
	chat.link, chat.mask, chat.salt = link, saltMask, rand.Uint64N(saltMask)|1
	handle(link, presenceKind, link.takeNews)
	handle(link, goodbyeKind, func(_ string, goodbye goodbye) { chat.sendAway(goodbye) })
	handle(link, eventKind, func(_ string, relayed relayed) {
		if room := chat.room(relayed.Channel); room != nil && relayed.Event != nil {
			room.mutex.Lock()
			defer room.mutex.Unlock()
			room.tell(link.restore(room, &relayed), nil)
		}
	})
	others.Listen(resendKind, func(hub string, _ []byte) { link.sendLedger(hub) })
	// The others may still list the people that this hub had before a crash.
	link.sendNews(news{Version: link.ledger.version, Whole: true})
	others.SendToAll(resendKind, nil)
}

func handle[Message any](link *link, kind string, take func(hub string, message Message)) {
	link.mesh.Listen(kind, func(hub string, data []byte) {
		link.enqueue(len(data), func() {
			var message Message
			if err := json.Unmarshal(data, &message); err != nil {
				slog.Warn("chat from another hub cannot be read", "hub", hub, "error", err)
				return
			}
			take(hub, message)
		})
	})
}

// enqueue drops a task that does not fit. The log has the events, and presence is asked for again.
func (link *link) enqueue(size int, task func()) bool {
	if link.bytes.Load() < waitingBytes {
		select {
		case link.tasks <- func() { link.bytes.Add(int64(-size)); task() }:
			link.bytes.Add(int64(size))
			return true
		default:
		}
	}
	link.chat.bridge.missed.Add(1)
	return false
}

func encodeForHubs(message any) []byte {
	// No message holds anything that JSON cannot.
	encoded, _ := json.Marshal(message)
	return encoded
}

func (link *link) run(ctx context.Context) {
	ticker := time.NewTicker(tickInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case task := <-link.tasks:
			task()
		case <-ticker.C:
			link.tick()
		}
	}
}

// reload reads the rooms whenever news of them may have been missed, and until it can.
func (link *link) reload(ctx context.Context) {
	for retry := (<-chan time.Time)(nil); ; {
		select {
		case <-ctx.Done():
			return
		case <-link.stale:
		case <-retry:
		}
		if retry = nil; link.chat.load() != nil {
			retry = time.After(tickInterval)
		}
	}
}

func (link *link) doubtRooms() {
	select {
	case link.stale <- struct{}{}:
	default:
	}
}

// catchUp returns when all that other hubs have confirmed to their clients is known here. Call it without a lock.
func (link *link) catchUp() {
	if link == nil {
		return
	}
	link.mesh.Sync()
	if done := make(chan struct{}); link.enqueue(0, func() { close(done) }) {
		select {
		case <-done:
		case <-time.After(catchUpLimit):
		}
	}
}

// attend asks for a room's events, until as many calls of ignore have come.
func (link *link) attend(folded string) {
	if link != nil {
		link.mesh.Attend(folded)
	}
}

func (link *link) ignore(folded string) {
	if link != nil {
		link.mesh.Ignore(folded)
	}
}

// spread is tell on every hub. It needs the room's lock.
func (chat *Chat) spread(room *room, event *Event, except *Client) {
	room.tell(event, except)
	if chat.link != nil {
		chat.link.mesh.SendToRoom(room.folded, eventKind, encodeForHubs(relayedOf(event)))
	}
}

// sayGoodbye sends a session's connections away on every hub.
func (chat *Chat) sayGoodbye(session, user ID, reason string) {
	message := goodbye{sessionKey(session), user, reason}
	chat.sendAway(message)
	if chat.link != nil {
		chat.link.mesh.SendToAll(goodbyeKind, encodeForHubs(message))
	}
}
