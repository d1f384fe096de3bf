package jstp

import (
	"bytes"
	"slices"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// Deliver sends the events that a binding selects. The router has chosen them
// by channel; methods and case are JSTP's own.
func (connection *connection) Deliver(batch *router.Batch) (congested <-chan struct{}) {
	connection.mutex.Lock()
	defer connection.mutex.Unlock()
	interest := connection.interestIn(batch.Events[0].Target)
	if interest.as != "" {
		batch.As = interest.as
	}
	wanted := func(event router.Event) bool { return connection.wants(&interest, &event) }
	if !slices.ContainsFunc(batch.Events, wanted) {
		return nil
	}
	lines, at := batch.Encode(format), time.Now()
	start, position := 0, 0
	for index := range batch.Events {
		line := lines[position : position+bytes.IndexByte(lines[position:], '\n')+1]
		if event := &batch.Events[index]; wanted(*event) {
			connection.remember(event, line, at)
		} else {
			connection.writePart(lines[start:position])
			start = position + len(line)
		}
		position += len(line)
	}
	return connection.outbox.Send(lines[start:])
}

func (connection *connection) writePart(lines []byte) {
	if len(lines) > 0 {
		connection.outbox.Send(lines)
	}
}

func (connection *connection) wants(interest *interest, event *router.Event) bool {
	envelope, isJSTP := unseal(event.Native)
	if !isJSTP {
		return interest.as != ""
	}
	own := string(envelope.requester) == connection.id
	switch string(envelope.method) {
	case answer:
		return own
	case bind, release:
		if own {
			return false
		}
	}
	return slices.Contains(interest.methods, anyMethod) || slices.Contains(interest.methods, string(envelope.method))
}

// remember prepares for what the client may do with a delivery: answer it, or send it back.
func (connection *connection) remember(event *router.Event, line []byte, at time.Time) {
	envelope, _ := unseal(event.Native)
	switch string(envelope.method) {
	case bind:
		connection.bounces.likely = true
		return
	case release, answer:
		return
	}
	body := event.Data
	if body == nil {
		signal, _, _ := headersOf(line)
		body = signal["body"]
	}
	connection.bounces.note(line, body, string(envelope.requester) == connection.id, at)
	if len(envelope.transaction) > 0 {
		connection.noteAsker(string(envelope.transaction), asker{channel: event.Target, id: string(envelope.requester)}, at)
	}
}

func (connection *connection) Notify(notice router.Notice) {
	switch {
	case notice.Kind != router.Refused || notice.IsGap():
	case notice.Event != nil:
		connection.outbox.Send(connection.receiptOf(notice.Event.Native).exception(notice.Error))
	default:
		connection.revoke(notice.Channel, notice.Error)
	}
}

func (connection *connection) Settled(publication *router.Publication, _ router.Receipt, err error) {
	if err != nil {
		connection.outbox.Send(connection.receiptOf(publication.Native).exception(err))
	}
}

// receiptOf recovers a request that failed after it was handed to the router.
func (connection *connection) receiptOf(native *router.Native) receipt {
	envelope, isJSTP := unseal(native)
	if !isJSTP {
		return unasked()
	}
	request, _ := parse(end(bytes.Clone(envelope.head)))
	request.hasReferer = connection.hasReferer.Load()
	return request.receipt
}

func (connection *connection) Drop(reason *router.Error) { connection.outbox.Drop(reason) }
