package fbi

import (
	"bytes"
	"encoding/json"
	"strconv"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/rawjson"
	"github.com/fbihub/fbihub/hub/internal/router"
)

// line is a packet under construction: an object without its closing brace.
type line []byte

func newLine(action, origin string) line {
	line := rawjson.AppendString(append(make(line, 0, 128), `{"action":`...), action)
	if origin != "" {
		line = rawjson.AppendString(append(line, `,"origin":`...), origin)
	}
	return line
}

func (line line) with(key string, value any) line {
	// Only strings, numbers, and lists and maps of them come here.
	encoded, _ := json.Marshal(value)
	return line.withRaw(key, encoded)
}

// withRaw adds a member whose value is JSON already, unless the value is empty.
func (line line) withRaw(key string, value []byte) line {
	if len(value) == 0 {
		return line
	}
	return append(append(rawjson.AppendString(append(line, ','), key), ':'), value...)
}

func (line line) withSeq(seq uint64) line {
	if seq == 0 {
		return line
	}
	return strconv.AppendUint(append(line, `,"seq":`...), seq, 10)
}

func (line line) end() []byte { return append(line, "}\n"...) }

func publishLine(target string, data []byte) line {
	return newLine("publish", "").with("target", target).withRaw("data", data)
}

var format = &router.Format{Append: func(buffer []byte, events []router.Event, _ string) []byte {
	var head []byte
	for index := range events {
		event := &events[index]
		if index > 0 && event.Origin == events[index-1].Origin && event.Target == events[index-1].Target {
			buffer = append(buffer, head...)
		} else {
			start := len(buffer)
			buffer = rawjson.AppendString(append(buffer, `{"action":"publish","origin":`...), event.Origin)
			buffer = rawjson.AppendString(append(buffer, `,"target":`...), event.Target)
			buffer = append(buffer, `,"data":`...)
			head = buffer[start:]
		}
		buffer = line(append(append(buffer, event.Data...), event.Extra...)).withSeq(event.Seq).end()
	}
	return buffer
}}

const maxQuotedValue = 256

// errorLine reports a refusal, with as much of the request as is safe to repeat.
// Keys are let through by name, since a mistyped login can hold its secret under any other.
func errorLine(origin string, refusal *router.Error, request []byte) line {
	quoted := map[string]json.RawMessage{}
	var ack []byte
	err := rawjson.Members(request, func(name, _, value []byte) {
		switch string(name) {
		case "ack":
			ack = value
		case "action", "target", "data", "channels", "since", "epoch", "user", "id":
		default:
			return
		}
		quoted[string(name)] = cut(value)
	})
	if err != nil {
		clear(quoted)
	}
	if string(quoted["action"]) != `"publish"` || bytes.Contains(bytes.ToLower(quoted["data"]), []byte("secret")) {
		delete(quoted, "data")
	}
	// Only a packet that was not parsed can still hold a line break.
	if bytes.ContainsAny(ack, "\r\n") {
		ack = nil
	}
	return newLine("error", origin).with("code", refusal.Code).with("message", refusal.Message).
		with("request", quoted).withRaw("ack", ack)
}

// cut replaces a long value by a string that holds its beginning.
func cut(value []byte) []byte {
	if len(value) <= maxQuotedValue {
		return value
	}
	return rawjson.AppendString(nil, strings.ToValidUTF8(string(value[:maxQuotedValue]), "")+"…")
}
