package bayeux

import (
	"github.com/fbihub/fbihub/hub/internal/router"
)

// exchange is the handling of one envelope.
type exchange struct {
	listener *Listener
	socket   *socket // nil over HTTP
	address  string  // the client's
	size     int
	messages []message

	poll     *poll // a connect that is still to be answered
	tunnel   bool  // the answer goes into an iframe
	throttle bool  // the client would ask again at once

	client          *client // whose turn is held
	channel, target string  // of the last publish
	visit           visit
}

// visit is the session of publishes that come without a handshake. It lasts for one envelope.
type visit struct {
	client  *client
	login   credentials
	refusal error // ends the envelope's logins, so that one request tries one secret
}

// run handles the messages in order, and gives each a reply but for the poll.
func (exchange *exchange) run() {
	if len(exchange.messages) > 0 && exchange.messages[0].channel == metaHandshake {
		exchange.messages = exchange.messages[:1]
		exchange.messages[0].reply = exchange.handshake(&exchange.messages[0])
		return
	}
	start := 0
	for index := range exchange.messages {
		request := &exchange.messages[index]
		if exchange.client != nil && !exchange.continues(request) {
			exchange.endTurn(exchange.messages[start:index])
		}
		if exchange.client == nil {
			start = index
		}
		request.reply = exchange.handle(request)
	}
	if exchange.client != nil {
		exchange.endTurn(exchange.messages[start:])
	}
}

// continues reports whether a message is a further publish of the client at hand, and so can join its batch.
func (exchange *exchange) continues(request *message) bool {
	if isMeta(request.channel) {
		return false
	}
	if exchange.client == exchange.visit.client {
		return request.clientID == "" && request.credentials() == exchange.visit.login
	}
	return request.clientID == exchange.client.id && exchange.client.endedBy() == nil
}

func (exchange *exchange) handle(request *message) reply {
	switch request.channel {
	case "":
		return request.answer(router.Errorf(missingField, "a message needs a channel"))
	case metaHandshake:
		return request.answer(router.Errorf(router.BadRequest, "a handshake must come first in its envelope"))
	case metaPing:
		return request.answer(nil)
	}
	if exchange.client == nil {
		if refusal := exchange.beginTurn(request); refusal != nil {
			return refusal
		}
	}
	client := exchange.client
	if limit := client.session.PacketLimit(); exchange.size > limit {
		return request.answer(tooLarge(limit))
	}
	switch request.channel {
	case metaConnect, metaReconnect:
		return exchange.connect(client, request)
	case metaSubscribe:
		return client.confirm(request, client.subscribe)
	case metaUnsubscribe:
		return client.confirm(request, client.unsubscribe)
	case metaStatus:
		return request.answer(nil).with("clientId", client.id).with("subscriptions", client.subscribed())
	case metaDisconnect:
		client.end(errDisconnected)
		exchange.listener.forget(client)
		// Closed here already, so that the name is free when the reply arrives.
		client.session.Close()
		return request.answer(nil).with("clientId", client.id)
	}
	if isMeta(request.channel) {
		return request.answer(router.Errorf(router.NotFound, "there is no such meta channel"))
	}
	return exchange.publish(request)
}

// beginTurn finds a message's session and takes its turn, or else returns a refusal.
func (exchange *exchange) beginTurn(request *message) reply {
	if request.clientID == "" {
		if isMeta(request.channel) {
			return request.answer(errNoClientID)
		}
		return exchange.beginVisit(request)
	}
	client := exchange.listener.find(request.clientID)
	if client == nil {
		return exchange.disown(request, errUnknownClient, request.looksDraft())
	}
	client.turn.Lock()
	if reason := client.endedBy(); reason != nil {
		client.turn.Unlock()
		return exchange.disown(request, reason, client.draft)
	}
	exchange.client = client
	exchange.socket.carry(client)
	return nil
}

func (exchange *exchange) disown(request *message, reason error, draft bool) reply {
	if draft && (request.channel == metaConnect || request.channel == metaReconnect) {
		exchange.throttle, exchange.tunnel = true, text(request.member("connectionType")) == iframe
	}
	return exchange.listener.disown(request, reason, draft)
}

func (exchange *exchange) beginVisit(request *message) reply {
	visit := &exchange.visit
	if visit.refusal == nil {
		visit.login = request.credentials()
		visit.client, visit.refusal = exchange.listener.open(exchange.address, visit.login, true, false)
	}
	if visit.refusal != nil {
		return request.answer(visit.refusal)
	}
	visit.client.turn.Lock()
	exchange.client = visit.client
	return nil
}

// endTurn waits until the turn's publishes are delivered, and on disk if they are kept, and answers them.
func (exchange *exchange) endTurn(messages []message) {
	client := exchange.client
	client.session.Settle()
	for index := range messages {
		if request := &messages[index]; request.reply == nil && !isMeta(request.channel) {
			request.reply = client.acknowledge(request)
		}
	}
	if client == exchange.visit.client {
		client.session.Close()
	}
	exchange.client = nil
	client.turn.Unlock()
}

// replies returns those that are ready.
func (exchange *exchange) replies() [][]byte {
	replies := make([][]byte, 0, len(exchange.messages))
	for index := range exchange.messages {
		if reply := exchange.messages[index].reply; reply != nil {
			replies = append(replies, reply.end())
		}
	}
	return replies
}

func tooLarge(limit int) error {
	return router.Errorf(router.TooLarge, "an envelope can have at most %d bytes in this session", limit)
}
