package bayeux

import (
	"bytes"
	"maps"
	"net/http"
	"net/url"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// readBody returns a function to call when the body has been dealt with. Clients put their id after
// the payload, so a body above the guests' limit must be read before it is known whose it is.
func (listener *Listener) readBody(writer http.ResponseWriter, request *http.Request) (_ []byte, release func(), _ error) {
	limits := listener.router.Limits()
	limit := max(limits.Packet, limits.GuestPacket)
	body, release, refusal := listener.bodies.Read(writer, request, limit)
	switch {
	case refusal == nil:
		return body, release, nil
	case refusal.Status == http.StatusRequestEntityTooLarge:
		return nil, nil, tooLarge(limit)
	case refusal.Status == http.StatusServiceUnavailable:
		return nil, nil, router.Errorf(router.Unavailable, "too many large requests at once; try again later")
	}
	return nil, nil, router.Errorf(router.BadRequest, "the request's body was cut short")
}

// unwrap finds the envelope, and adds the fields of a form to those of the query.
// It goes by the first byte, because clients label their bodies in all sorts of ways.
func unwrap(body []byte, fields url.Values) ([]byte, url.Values) {
	body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\ufeff")))
	if len(body) > 0 && (body[0] == '[' || body[0] == '{') {
		return body, fields
	}
	// A field that cannot be read is left out, and is then reported as missing.
	form, _ := url.ParseQuery(string(body))
	maps.Copy(fields, form)
	envelope := []byte(fields.Get("message"))
	if !utf8.Valid(envelope) {
		// Dojo 0.4 sends Latin-1, in which any byte is valid.
		envelope, _ = charmap.ISO8859_1.NewDecoder().Bytes(envelope)
	}
	return envelope, fields
}
