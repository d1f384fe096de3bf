package tenthbit

import (
	"slices"
	"sync"
	"time"

	"github.com/fbihub/fbihub/hub/internal/chat"
)

// format is the key of this protocol's encoding of an event.
type format struct{}

func (connection *connection) Event(event *chat.Event) {
	if event.Departure == 0 || connection.departures.isNew(event.Departure) {
		connection.outbox.Send(event.Encode(format{}, func() []byte { return connection.listener.encode(event) }))
	}
}

func (listener *Listener) encode(event *chat.Event) []byte {
	switch event.Kind {
	case chat.Enter:
		return eventPacket("join", event, event.Extra).line()
	case chat.Exit:
		if event.Departure != 0 {
			return listener.disconnectPacket(event.Departure, event.User.Name, event.Extra).line()
		}
		return eventPacket("leave", event, event.Extra).line()
	case chat.Rename:
		if event.Former == "" {
			return nil
		}
		// The protocol has no renaming, and clients keep lists of names.
		return append(listener.newPacket("leave", event.Former, event.Room.ID, nil).line(), eventPacket("join", event, nil).line()...)
	case chat.Meta:
		return eventPacket("meta", event, describeTopic(event.Room, event.Present)).line()
	default:
		return eventPacket("act", event, activity(event)).line()
	}
}

// activity is the ex of an act: its sender's own, or else one made from the message.
func activity(event *chat.Event) extras {
	if len(event.Extra) > 0 || event.Message == nil {
		return event.Extra
	}
	ex := extras{}.with("message", event.Message.Content)
	switch {
	case event.Kind != chat.Send:
		return ex.with("context", formatID(event.Message.ID)).with("isrevision", true)
	case event.Message.Parent != 0:
		return ex.with("context", formatID(event.Message.Parent))
	case event.Data != nil:
		return ex.withRaw("data", event.Data)
	}
	return ex
}

func (listener *Listener) disconnectPacket(departure chat.ID, source string, ex extras) packet {
	packet := listener.newPacket("disconnect", source, "", ex)
	if departure != 0 {
		packet.id, packet.time = formatID(departure), time.Unix(0, int64(departure))
	}
	return packet
}

// departures remembers the latest disconnects, which the model reports once in each room.
type departures struct {
	mutex sync.Mutex
	seen  []chat.ID
}

func (departures *departures) isNew(id chat.ID) bool {
	const remembered = 256
	departures.mutex.Lock()
	defer departures.mutex.Unlock()
	if slices.Contains(departures.seen, id) {
		return false
	}
	departures.seen = append(departures.seen[max(len(departures.seen)-remembered+1, 0):], id)
	return true
}
