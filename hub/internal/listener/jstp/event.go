package jstp

import (
	"bytes"
	"strconv"
	"time"

	"github.com/fbihub/fbihub/hub/internal/rawjson"
	"github.com/fbihub/fbihub/hub/internal/router"
)

const (
	protocol = "jstp"
	// tokenKey ends the headers by which a dispatch is known again.
	tokenKey = `,"token":`
)

// envelope is what travels through the router to other JSTP peers: a line for each field.
type envelope struct {
	method      []byte
	requester   []byte // the connection that sent it or, for an ANSWER, that is to get it
	head        []byte // with the body, unless that is the event's payload
	transaction []byte // last, since it can hold a line feed
}

func (dispatch *dispatch) seal(requester string, body []byte) []byte {
	head := withHeader(withHeader(dispatch.head(), "exception", dispatch.failure), "body", body)
	return bytes.Join([][]byte{[]byte(dispatch.method), []byte(requester), head, []byte(dispatch.transaction)}, []byte("\n"))
}

func unseal(native *router.Native) (envelope envelope, isJSTP bool) {
	if native == nil || native.Protocol != protocol {
		return envelope, false
	}
	rest := native.Data
	envelope.method, rest, _ = bytes.Cut(rest, []byte("\n"))
	envelope.requester, rest, _ = bytes.Cut(rest, []byte("\n"))
	envelope.head, envelope.transaction, _ = bytes.Cut(rest, []byte("\n"))
	return envelope, true
}

// format writes one line for each event.
var format = &router.Format{Spelled: true, Append: func(buffer []byte, events []router.Event, as string) []byte {
	var foreign []byte
	for index := range events {
		event := &events[index]
		body := event.Data
		if envelope, isJSTP := unseal(event.Native); isJSTP {
			buffer = append(buffer, envelope.head...)
			if string(body) == "null" {
				body = nil
			}
		} else {
			if foreign == nil {
				foreign = append(withHeader([]byte(opening+`,"method":"POST"`), "resource", encode(Resource(as))), `,"timestamp":`...)
			}
			buffer = append(strconv.AppendInt(append(buffer, foreign...), timestampOf(event), 10), tokenKey+"[]"...)
		}
		buffer = rawjson.AppendString(append(buffer, `,"origin":`...), event.Origin)
		if event.Seq > 0 {
			buffer = strconv.AppendUint(append(buffer, `,"seq":`...), event.Seq, 10)
		}
		buffer = end(withHeader(buffer, "body", body))
	}
	return buffer
}}

func timestampOf(event *router.Event) int64 {
	if event.Time.IsZero() {
		return time.Now().UnixMilli()
	}
	return event.Time.UnixMilli()
}
