package bayeux

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/fbihub/fbihub/hub/internal/rawjson"
	"github.com/fbihub/fbihub/hub/internal/router"
)

// reply is a message under construction: an object without its closing brace.
type reply []byte

func newReply(channel string, id []byte, err error) reply {
	reply := reply(rawjson.AppendString(append(make([]byte, 0, 96), `{"channel":`...), channel)).withRaw("id", id)
	reply = strconv.AppendBool(append(reply, `,"successful":`...), err == nil)
	if err != nil {
		return reply.with("error", describe(err))
	}
	return reply
}

func (message *message) answer(err error) reply {
	if message.channel == metaReconnect {
		// Its id is the last event's, and no request's.
		return newReply(message.channel, nil, err)
	}
	return newReply(message.channel, message.id, err)
}

func (reply reply) with(key string, value any) reply {
	// Only plain values, and lists and maps of them, come here.
	encoded, _ := json.Marshal(value)
	return reply.withRaw(key, encoded)
}

// withRaw adds a member whose value is JSON already, unless the value is empty.
func (reply reply) withRaw(key string, value []byte) reply {
	if len(value) == 0 {
		return reply
	}
	return append(append(rawjson.AppendString(append(reply, ','), key), ':'), value...)
}

func (reply reply) end() []byte { return append(reply, '}') }

// envelopeOf makes a line that holds an array of messages.
func envelopeOf(messages ...[]byte) []byte {
	size := len("[]\n")
	for _, message := range messages {
		size += len(message) + 1
	}
	envelope := append(make([]byte, 0, size), '[')
	for index, message := range messages {
		if index > 0 {
			envelope = append(envelope, ',')
		}
		envelope = append(envelope, message...)
	}
	return append(envelope, "]\n"...)
}

// What a client can be advised to do next.
const (
	adviseNone      = "none"
	adviseRetry     = "retry"
	adviseHandshake = "handshake"
	adviseRecover   = "recover"
)

// pause is the interval of http-polling, and of a client that the hub has no room for.
const pause = time.Second

// advice is always whole, since some clients replace what they had and others merge.
func (listener *Listener) advice(reconnect string, interval time.Duration) map[string]any {
	return map[string]any{"reconnect": reconnect, "interval": interval.Milliseconds(), "timeout": listener.settings.PollTimeout.Milliseconds()}
}

// Refusals that are Bayeux's own.
const (
	badVersion        = "version"
	badConnectionType = "connection_type"
	unknownClient     = "unknown_client"
	missingField      = "missing_field"
	invalidChannel    = "invalid_channel"
)

var (
	errUnknownClient = router.Errorf(unknownClient, "unknown client")
	errNoClientID    = router.Errorf(missingField, "this message needs a clientId")
	errStopping      = router.Errorf(router.Unavailable, "the hub is stopping")
	errDisconnected  = router.Errorf(unknownClient, "the client has disconnected")
)

var errorNumbers = map[string]int{
	badVersion: 300, badConnectionType: 301, router.BadRequest: 400, unknownClient: 401, router.Unauthorized: 401,
	missingField: 402, router.Forbidden: 403, router.NotFound: 404, invalidChannel: 405, router.SlowConsumer: 408,
	router.NameTaken: 409, router.TooLarge: 413, router.TooMany: 429, router.Unavailable: 503,
}

var punctuation = strings.NewReplacer("#", "/", ":", " -", ";", " -")

// describe keeps to the characters within which Faye finds an error's number.
func describe(err error) string {
	refusal := router.AsError(err)
	number, known := errorNumbers[refusal.Code]
	if !known {
		number = 500
	}
	return fmt.Sprintf("%d::%s", number, strings.Map(func(character rune) rune {
		if carries(character) || strings.ContainsRune(" /*.", character) {
			return character
		}
		return -1
	}, punctuation.Replace(refusal.Message)))
}

// isPassing reports whether the same request may succeed later.
func isPassing(err error) bool {
	refusal, ok := errors.AsType[*router.Error](err)
	return ok && (refusal.Code == router.TooMany || refusal.Code == router.Unavailable || refusal.Code == router.NameTaken)
}
