package jstp

import (
	"bytes"
	"hash/maphash"
	"time"

	"github.com/go-json-experiment/json/jsontext"
)

// How many deliveries are remembered, before and after a BIND was relayed.
const (
	fewDeliveries  = 32
	manyDeliveries = 32 << 10
)

var seed = maphash.MakeSeed()

// bounces knows a dispatch that a client sends straight back. node-jstp 1 does
// so once it has seen a relayed BIND, which it takes for the hub subscribing to it.
type bounces struct {
	likely    bool
	delivered recent[struct{}]
}

func (bounces *bounces) note(line, body []byte, own bool, at time.Time) {
	switch {
	case bounces.likely:
		bounces.delivered.put(bounces.fingerprint(line, body), struct{}{}, at, manyDeliveries)
	case !own: // A client that hears itself may well say the same twice in a millisecond.
		bounces.delivered.put(bounces.fingerprint(line, body), struct{}{}, at, fewDeliveries)
	}
}

func (bounces *bounces) holds(dispatch *dispatch) bool {
	if bounces.delivered.young == nil {
		return false
	}
	_, found := bounces.delivered.get(bounces.fingerprint(dispatch.head(), dispatch.body))
	return found
}

// fingerprint covers the method, resource, timestamp and body.
func (bounces *bounces) fingerprint(line, body []byte) uint64 {
	head, _, _ := bytes.Cut(line, []byte(tokenKey))
	if bounces.likely {
		// The client writes the JSON anew, in its own way.
		canonical := jsontext.Value(bytes.Clone(body))
		if canonical.Canonicalize() == nil {
			body = canonical
		}
	}
	if string(body) == "null" || string(body) == "{}" {
		body = nil
	}
	return maphash.Comparable(seed, [2]uint64{maphash.Bytes(seed, head), maphash.Bytes(seed, body)})
}
