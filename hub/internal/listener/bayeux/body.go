package bayeux

import (
	"bytes"
	"io"
	"maps"
	"net/http"
	"net/url"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// Clients put their id after the payload, so a body above the guests' limit must be
// read before it is known whose it is. Only a few are read at a time.
const (
	concurrentLargeBodies = 4
	largeBodyPatience     = 10 * time.Second
)

// readBody returns a function to call when the body has been dealt with.
func (listener *Listener) readBody(request *http.Request) (_ []byte, release func(), _ error) {
	limits := listener.router.Limits()
	limit := max(limits.Packet, limits.GuestPacket)
	if request.ContentLength > int64(limit) {
		return nil, nil, tooLarge(limit)
	}
	var body bytes.Buffer
	exceeds := func(limit int) (bool, error) {
		if _, err := body.ReadFrom(io.LimitReader(request.Body, int64(limit+1-body.Len()))); err != nil {
			return false, router.Errorf(router.BadRequest, "the request's body was cut short")
		}
		return body.Len() > limit, nil
	}
	if large, err := exceeds(limits.GuestPacket); !large {
		return body.Bytes(), func() {}, err
	}
	select {
	case listener.largeBodies <- struct{}{}:
	case <-time.After(largeBodyPatience):
		return nil, nil, router.Errorf(router.Unavailable, "too many large requests at once; try again later")
	}
	release = func() { <-listener.largeBodies }
	over, err := exceeds(limit)
	if over {
		err = tooLarge(limit)
	}
	if err != nil {
		release()
		return nil, nil, err
	}
	return body.Bytes(), release, nil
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
