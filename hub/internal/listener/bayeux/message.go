package bayeux

import (
	"bytes"
	"encoding/json"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/fbihub/fbihub/hub/internal/rawjson"
	"github.com/fbihub/fbihub/hub/internal/router"
)

// maxMessages bounds the replies that one envelope can cause.
const maxMessages = 10_000

// message is one request. Its byte slices are JSON as it was sent.
type message struct {
	channel, clientID string
	id, data          []byte
	outline           rawjson.Outline // of data
	whole             []byte

	reply reply
	// A publish has its reply only once the router has settled it.
	fingerprint uint64
	failure     error
	seq         uint64
}

// parse takes apart an envelope: an array of messages, or a bare one.
func parse(envelope []byte) ([]message, error) {
	var messages []message
	var next message
	if rawjson.ScanObjects(envelope, next.take, func(object []byte) bool {
		next.whole = object
		messages, next = append(messages, next), message{}
		return len(messages) <= maxMessages
	}) {
		return messages, nil
	}
	// What is bare, spans lines or is wrong is taken a message at a time.
	elements, err := split(envelope)
	if err != nil {
		return nil, err
	}
	messages = make([]message, len(elements))
	for index, element := range elements {
		if err := messages[index].parse(element); err != nil {
			return nil, router.Errorf(router.BadRequest, "message %d: %v", index+1, err)
		}
	}
	return messages, nil
}

func split(envelope []byte) (elements [][]byte, err error) {
	if jsontext.Value(envelope).Kind() != '[' {
		return [][]byte{envelope}, nil
	}
	// Over a bytes.Buffer the values are slices of the envelope. Each is checked closely later.
	decoder := jsontext.NewDecoder(bytes.NewBuffer(envelope), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	for _, err = decoder.ReadToken(); err == nil && decoder.PeekKind() != ']'; {
		if len(elements) == maxMessages {
			return nil, router.Errorf(router.TooLarge, "an envelope can hold at most %d messages", maxMessages)
		}
		var element []byte
		element, err = decoder.ReadValue()
		elements = append(elements, element)
	}
	if err == nil {
		_, err = decoder.ReadToken()
	}
	if err != nil || len(bytes.Trim(decoder.UnreadBuffer(), " \t\r\n")) > 0 {
		return nil, router.Errorf(router.BadRequest, "invalid JSON after byte %d", decoder.InputOffset())
	}
	return elements, nil
}

func (message *message) parse(element []byte) (err error) {
	if bytes.IndexByte(element, '\n') >= 0 || bytes.IndexByte(element, '\r') >= 0 {
		if element, err = rawjson.Clean(element); err != nil {
			return err
		}
	}
	message.whole = element
	_, err = rawjson.ScanObject(element, message.take)
	return err
}

func (message *message) take(name, _, value []byte, outline rawjson.Outline) {
	switch string(name) {
	case "channel":
		message.channel = text(value)
	case "clientId":
		message.clientID = text(value)
	case "data":
		message.data, message.outline = value, outline
	case "id":
		if string(value) != "null" {
			message.id = value
		}
	}
}

// member finds a field that few messages have, by its path. It is nil if absent.
func (message *message) member(path ...string) []byte {
	found := message.whole
	for _, wanted := range path {
		object := found
		found = nil
		_ = rawjson.Members(object, func(name, _, value []byte) {
			if string(name) == wanted {
				found = value
			}
		})
	}
	return found
}

// decode reports whether a field was there and of the target's type.
func (message *message) decode(target any, path ...string) bool {
	value := message.member(path...)
	return string(value) != "null" && json.Unmarshal(value, target) == nil
}

// text is empty for any value but a string.
func text(value []byte) string {
	if jsontext.Value(value).Kind() != '"' {
		return ""
	}
	return string(rawjson.Unquote(value))
}

type credentials struct{ user, secret string }

func (message *message) credentials() credentials {
	if user := text(message.member("authUser")); user != "" {
		return credentials{user, text(message.member("authToken"))}
	}
	return credentials{text(message.member("ext", "authUser")), text(message.member("ext", "authToken"))}
}

// looksDraft tells the dialect of a message that has no session.
func (message *message) looksDraft() bool {
	return message.channel == metaReconnect || message.member("connectionId") != nil ||
		text(message.member("connectionType")) == iframe
}
