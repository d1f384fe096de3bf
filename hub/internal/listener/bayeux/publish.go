package bayeux

import (
	"hash/maphash"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// rememberedPublishes is how far back a client's repeat is known for one.
const rememberedPublishes = 256

var fingerprintSeed = maphash.MakeSeed()

// publish returns no reply for an event that the router has taken: that comes at the end of the turn.
func (exchange *exchange) publish(request *message) reply {
	client := exchange.client
	if request.channel != exchange.channel {
		target, err := targetOf(request.channel, client.listener.router.IsLinked())
		if err != nil {
			return request.answer(err)
		}
		exchange.channel, exchange.target = request.channel, target
	}
	if request.data == nil {
		return request.answer(router.Errorf(missingField, "a publish needs data"))
	}
	if client.repeats(request) {
		return request.answer(nil)
	}
	if !router.IsChannel(exchange.target) {
		client.expectAnswer(exchange.target, request)
	}
	if err := client.session.Publish(&router.Publication{Target: exchange.target, Data: request.data, Outline: request.outline, Ack: request}); err != nil {
		request.failure = err
		return client.acknowledge(request)
	}
	return nil
}

// repeats remembers a publish, and reports whether it came lately. The draft goes by
// the id alone; in 1.0 an id promises less, so only the very same publish is a repeat.
func (client *client) repeats(request *message) bool {
	if request.id == nil {
		return false
	}
	identity := request.whole
	if client.draft {
		identity = request.id
	}
	request.fingerprint = maphash.Bytes(fingerprintSeed, identity)
	if client.published == nil {
		// Only a size below 1 is an error.
		client.published, _ = simplelru.NewLRU[uint64, struct{}](rememberedPublishes, nil)
	}
	known := client.published.Contains(request.fingerprint)
	client.published.Add(request.fingerprint, struct{}{})
	return known
}

func (client *client) acknowledge(request *message) reply {
	if request.failure != nil && request.id != nil {
		client.published.Remove(request.fingerprint)
		client.forgetCall(request.id)
	}
	reply := request.answer(request.failure)
	if request.seq > 0 {
		return reply.with("ext", map[string]uint64{"seq": request.seq})
	}
	return reply
}
