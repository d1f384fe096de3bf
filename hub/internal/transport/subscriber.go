package transport

import (
	"log/slog"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// subscriber is what an Outbox must know to drop its client.
type subscriber struct {
	hub      *router.Router
	protocol string
	farewell func(reason *router.Error) []byte
}

// Open puts the Outbox under the hub's limits, and comes before Send, Gather and Drop.
// farewell words the last line of a client that is dropped.
func (outbox *Outbox) Open(hub *router.Router, protocol string, farewell func(reason *router.Error) []byte) {
	outbox.subscriber = subscriber{hub, protocol, farewell}
}

// Send is Offer, and drops a client that has no room for the lines.
func (outbox *Outbox) Send(lines []byte) (congested <-chan struct{}) {
	return outbox.Gather(lines, false)
}

// Gather is Send. If more is set it leaves the writing to another goroutine,
// so that the lines which follow at once share a system call with these.
func (outbox *Outbox) Gather(lines []byte, more bool) (congested <-chan struct{}) {
	congested, refusal := outbox.offer(lines, outbox.hub.QueueLimit(), more)
	if refusal != nil {
		outbox.Drop(refusal)
	}
	return congested
}

// Drop sends the reason in place of what is queued, and stops Receive.
func (outbox *Outbox) Drop(reason *router.Error) {
	if outbox.End(outbox.farewell(reason), true) {
		LogDrop(outbox.protocol, reason)
	}
}

// LogDrop tells the operator of a client that was dropped.
func LogDrop(protocol string, reason *router.Error) {
	slog.Warn("dropped a connection", "protocol", protocol, "reason", reason.Message)
}
