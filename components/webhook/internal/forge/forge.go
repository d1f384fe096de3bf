// Package forge is the boundary between the webhook plugin and the packages
// that each know one forge.
package forge

import "net/http"

// Forge knows how one code host signs and shapes its webhooks.
type Forge interface {
	// Verify returns nil if the delivery was made by a holder of the secret.
	// Its error is shown to strangers, so it quotes nothing.
	Verify(delivery Delivery, secret string) error

	// Parse reads an authentic delivery. An event of no interest is no error.
	Parse(delivery Delivery) (Report, error)

	// Sign makes the delivery that the forge would send, under a fresh id. An
	// empty event stands for the forge's push.
	Sign(event string, body []byte, secret string) Delivery

	// SamplePush returns the body of a push with one commit never seen before.
	SamplePush() []byte
}

// Caller is a [Forge] whose deliveries are remote procedure calls.
type Caller interface {
	// Path is where it posts, below the hook's URL.
	Path() string

	// Reply returns the JSON in which it expects the outcome of a request.
	Reply(request []byte, status int, outcome string) []byte
}

// Delivery is one webhook request, as it is on the wire.
type Delivery struct {
	Header http.Header
	Body   []byte
}
