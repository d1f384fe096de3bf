package chat

import (
	"maps"
	"slices"
	"sync"

	"github.com/fbihub/fbihub/internal/names"
)

// ledger is what this hub has told the others of its people. Its lock comes last.
// Each change has a version, so a hub that has missed one finds out and asks for the whole.
type ledger struct {
	mutex   sync.Mutex
	version uint64
	entries map[seat]presence
}

// seat is a user in a room or, without one, connected.
type seat struct {
	user   ID
	folded string
}

type presence struct {
	User    User   `json:"user"` // with its local name
	Channel string `json:"channel,omitempty"`
	Gone    bool   `json:"gone,omitempty"`
	// Event is the Enter or Exit to show, if this is the user's first or last hub in the room.
	Event *relayed `json:"event,omitempty"`
}

func (presence *presence) seat() seat { return seat{presence.User.ID, names.Fold(presence.Channel)} }

// news is one change, or the whole ledger, or only its version.
type news struct {
	Version uint64      `json:"version"`
	Change  *presence   `json:"change,omitempty"`
	Room    *roomRecord `json:"room,omitempty"`
	Whole   bool        `json:"whole,omitempty"`
	Entries []presence  `json:"entries,omitempty"`
}

// announce needs the lock that guards the seat: the room's, or else the chat's.
func (link *link) announce(change presence) {
	if link == nil {
		return
	}
	ledger := &link.ledger
	ledger.mutex.Lock()
	defer ledger.mutex.Unlock()
	if delete(ledger.entries, change.seat()); !change.Gone {
		ledger.entries[change.seat()] = presence{User: change.User, Channel: change.Channel}
	}
	ledger.version++
	link.sendNews(news{Version: ledger.version, Change: &change})
}

// announceSeat needs the room's lock.
func (link *link) announceSeat(event *Event) {
	if link != nil {
		link.announce(presence{User: event.User, Channel: event.Room.Channel, Gone: event.Kind == Exit, Event: relayedOf(event)})
	}
}

func (link *link) announceRoom(room *room) {
	if link == nil {
		return
	}
	link.ledger.mutex.Lock()
	defer link.ledger.mutex.Unlock()
	link.ledger.version++
	link.sendNews(news{Version: link.ledger.version, Room: room.record.Load()})
}

// agree takes over a name that a user has chosen on another hub, which this one would otherwise undo.
func (ledger *ledger) agree(change *presence) {
	ledger.mutex.Lock()
	defer ledger.mutex.Unlock()
	if own, found := ledger.entries[change.seat()]; found {
		own.User = change.User
		ledger.entries[change.seat()] = own
	}
}

func (link *link) sendNews(news news) { link.mesh.SendToAll(presenceKind, encodeForHubs(news)) }

func (link *link) sendLedger(hub string) {
	link.ledger.mutex.Lock()
	defer link.ledger.mutex.Unlock()
	whole := news{Version: link.ledger.version, Whole: true, Entries: slices.Collect(maps.Values(link.ledger.entries))}
	link.mesh.SendToHub(hub, presenceKind, encodeForHubs(whole))
}

func (link *link) sendVersion() {
	link.ledger.mutex.Lock()
	defer link.ledger.mutex.Unlock()
	if link.mesh.IsUp() {
		link.sendNews(news{Version: link.ledger.version})
	}
}
