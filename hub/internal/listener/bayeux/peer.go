package bayeux

import (
	"bytes"
	"slices"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/transport"
	"github.com/fbihub/fbihub/internal/names"
)

func (client *client) Deliver(batch *router.Batch) <-chan struct{} {
	client.mutex.Lock()
	defer client.mutex.Unlock()
	if !router.IsChannel(batch.Events[0].Target) {
		return client.deliverDirect(batch.Events)
	}
	client.respell(batch)
	if client.draft {
		return client.send(bytes.Split(hold(batch.Encode(draftFormat), 0, 1), []byte("\n"))...)
	}
	frame := batch.Encode(frameFormat)
	if client.streams() {
		return client.stream(frame)
	}
	return client.send(hold(frame, len("["), len("]\n")))
}

// hold trims a batch's encoding, and makes it outlast Deliver.
func hold(encoded []byte, front, back int) []byte {
	trimmed := encoded[front : len(encoded)-back]
	if len(encoded) >= router.SharedSize {
		return trimmed
	}
	return bytes.Clone(trimmed)
}

func (client *client) respell(batch *router.Batch) {
	if len(client.unusual) == 0 {
		return
	}
	segments := router.Segments(batch.As)
	for _, subscription := range client.unusual {
		if name, covered := subscription.spell(segments); covered {
			batch.As = name
			return
		}
	}
}

// call is a publish to a component, whose answer repeats its id for CometD's remoteCall.
type call struct {
	component, channel string
	id                 []byte
}

const (
	maxCalls       = 64
	maxCallIDBytes = 128
)

func (client *client) expectAnswer(component string, request *message) {
	if client.draft || request.id == nil || len(request.id) > maxCallIDBytes {
		return
	}
	client.mutex.Lock()
	defer client.mutex.Unlock()
	recent := client.calls[max(0, len(client.calls)+1-maxCalls):]
	client.calls = append(recent, call{client.listener.router.Local(component), request.channel, bytes.Clone(request.id)})
}

func (client *client) forgetCall(id []byte) {
	client.mutex.Lock()
	defer client.mutex.Unlock()
	client.calls = slices.DeleteFunc(client.calls, func(call call) bool { return bytes.Equal(call.id, id) })
}

// deliverDirect takes events that were sent to the client by name.
func (client *client) deliverDirect(events []router.Event) <-chan struct{} {
	messages := make([][]byte, len(events))
	for index := range events {
		event := &events[index]
		channel, stamp, origin := service+segmentsOut(strings.Split(event.Origin, "/")), "", names.Fold(event.Origin)
		if client.draft {
			channel, stamp = metaClients+client.id, timestamp()
		}
		if oldest := slices.IndexFunc(client.calls, func(call call) bool { return call.component == origin || call.component == router.Bare(origin) }); oldest >= 0 {
			call := client.calls[oldest]
			client.calls = slices.Delete(client.calls, oldest, oldest+1)
			messages[index] = reply(appendPayload(newReply(call.channel, call.id, nil), event)).end()
		} else {
			messages[index] = bytes.TrimSpace(appendEvents(nil, events[index:index+1], channel, stamp, '\n'))
		}
	}
	return client.send(messages...)
}

func (client *client) Notify(notice router.Notice) {
	if notice.Kind != router.Refused || notice.IsGap() {
		return
	}
	client.mutex.Lock()
	defer client.mutex.Unlock()
	if notice.Event != nil {
		client.send(newReply(metaClients+client.id, nil, notice.Error).with("ext", map[string]string{"origin": notice.Origin}).end())
		return
	}
	client.revoked = append(client.revoked, notice)
	nudge(client.chores)
}

func (*client) Settled(publication *router.Publication, receipt router.Receipt, err error) {
	request := publication.Ack.(*message)
	request.seq, request.failure = receipt.Seq, err
}

func (client *client) Drop(reason *router.Error) {
	client.mutex.Lock()
	defer client.mutex.Unlock()
	client.drop(reason)
}

// tell sends a message that answers no request.
func (client *client) tell(message []byte) {
	client.mutex.Lock()
	defer client.mutex.Unlock()
	client.send(message)
}

// The methods below need the mutex.

func (client *client) drop(reason *router.Error) {
	if client.reason != nil {
		return
	}
	transport.LogDrop(protocol, reason)
	if client.socket != nil {
		client.socket.End(client.listener.farewell(reason), true)
	}
	client.endLocked(reason)
}

func (client *client) send(messages ...[]byte) <-chan struct{} {
	if client.reason != nil {
		return nil
	}
	if client.streams() {
		return client.stream(envelopeOf(messages...))
	}
	congested, refusal := client.queue.add(messages, client.listener.router.QueueLimit())
	if refusal != nil {
		client.drop(refusal)
	} else if client.poll != nil {
		nudge(client.poll.wake)
	}
	return congested
}

func (client *client) stream(frame []byte) <-chan struct{} {
	if client.reason != nil {
		return nil
	}
	congested, refusal := client.socket.Offer(frame, client.listener.router.QueueLimit())
	if refusal != nil {
		client.drop(refusal)
	}
	return congested
}
