package jstp

import (
	"hash/maphash"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

const (
	maxAskers  = 1024
	maxAwaited = 32
)

// asker is where the ANSWER to a delivered dispatch goes: back over its channel, or its gateway.
type asker struct {
	channel, id string
	gateway     *gateway
}

// noteAsker needs the mutex.
func (connection *connection) noteAsker(transaction string, asker asker, at time.Time) {
	connection.askers.put(maphash.String(seed, transaction), asker, at, maxAskers)
}

// answer relays an ANSWER to a dispatch that this client was given, and drops any other.
func (connection *connection) answer(reply *dispatch) error {
	if len(reply.resource.elements) < 2 {
		return nil
	}
	connection.mutex.Lock()
	asker, found := connection.askers.get(maphash.String(seed, reply.resource.elements[1]))
	connection.mutex.Unlock()
	switch {
	case found && asker.gateway != nil:
		return asker.gateway.send(reply, nil)
	case found && router.IsChannel(asker.channel):
		return connection.session.Signal(asker.channel, router.NeedNothing, reply.seal(asker.id, reply.body))
	}
	return nil
}

// await listens on a channel for as long as a dispatch to it can be answered.
// Without the right to subscribe there, the client gets no answers.
func (connection *connection) await(channel string) {
	deadline := time.Now().Add(memory)
	if _, listening := connection.awaited[channel]; !listening {
		if len(connection.awaited) >= maxAwaited {
			connection.stopAwaiting(connection.soonestDeadline())
		}
		// What is gathered was routed before this subscription, and may go first.
		connection.session.Flush()
		if connection.session.Watch(router.Pattern{Segments: router.Segments(channel)}) != nil {
			return
		}
		if len(connection.awaited) == 0 {
			connection.expiry.Reset(memory)
		}
	}
	connection.awaited[channel] = deadline
}

func (connection *connection) soonestDeadline() (soonest time.Time) {
	for _, deadline := range connection.awaited {
		if soonest.IsZero() || deadline.Before(soonest) {
			soonest = deadline
		}
	}
	return soonest
}

func (connection *connection) stopAwaiting(until time.Time) {
	for channel, deadline := range connection.awaited {
		if !deadline.After(until) {
			delete(connection.awaited, channel)
			connection.session.Unwatch(router.Pattern{Segments: router.Segments(channel)})
		}
	}
}

func (connection *connection) expire() {
	connection.turn.Lock()
	defer connection.turn.Unlock()
	if connection.stopAwaiting(time.Now()); len(connection.awaited) > 0 {
		connection.expiry.Reset(time.Until(connection.soonestDeadline()))
	}
}
