package fbi

import (
	"bytes"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/fbihub/fbihub/hub/internal/rawjson"
	"github.com/fbihub/fbihub/hub/internal/router"
)

// packet is a client's line, checked and taken apart in one pass.
type packet struct {
	action, target []byte          // without quotes or escapes
	data, ack      []byte          // as sent
	outline        rawjson.Outline // of data
	extra          []byte          // every other member that is the sender's to set, each behind a comma
}

// hubKeys mean something in a delivery. Some decoders ignore case and let the
// last key win, so no other spelling of these may pass for an extra key.
var hubKeys = [][]byte{[]byte("origin"), []byte("seq"), []byte("action"), []byte("target"), []byte("data"), []byte("ack"), []byte(router.ChatKey)}

func (packet *packet) parse(line []byte, extras *[]byte) error {
	start := len(*extras)
	var mistake error
	hasBreak, err := rawjson.ScanObject(line, func(name, quotedName, value []byte, outline rawjson.Outline) {
		var field *[]byte
		switch string(name) {
		case "action":
			field = &packet.action
		case "target":
			field = &packet.target
		case "data":
			field, packet.outline = &packet.data, outline
		case "ack":
			field = &packet.ack
		default:
			if !isHubKey(name) {
				*extras = append(append(append(append(*extras, ','), quotedName...), ':'), value...)
			}
			return
		}
		if *field != nil {
			mistake = router.Errorf(router.BadRequest, "the key %s appears twice", name)
		}
		*field = value
	})
	switch {
	case err != nil:
		return router.Errorf(router.BadRequest, "%v", err)
	case mistake != nil:
		return mistake
	case jsontext.Value(packet.action).Kind() != '"':
		return router.Errorf(router.BadRequest, "a packet needs an action, which is a string")
	case packet.target != nil && jsontext.Value(packet.target).Kind() != '"':
		return router.Errorf(router.BadRequest, "target must be a string")
	}
	packet.action, packet.extra = rawjson.Unquote(packet.action), (*extras)[start:]
	if packet.target != nil {
		packet.target = rawjson.Unquote(packet.target)
	}
	if hasBreak {
		blankReturns(packet.data, packet.extra, packet.ack)
	}
	return nil
}

// blankReturns turns carriage returns, which in valid JSON can only be white space,
// into spaces. Many line readers end a line at one, and would take what follows for a packet.
func blankReturns(values ...[]byte) {
	for _, value := range values {
		for index, character := range value {
			if character == '\r' {
				value[index] = ' '
			}
		}
	}
}

func isHubKey(name []byte) bool {
	for _, key := range hubKeys {
		if bytes.EqualFold(name, key) {
			return true
		}
	}
	return false
}
