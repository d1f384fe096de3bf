package tenthbit

import (
	"bytes"
	"fmt"

	"github.com/fbihub/fbihub/hub/internal/rawjson"
	"github.com/fbihub/fbihub/hub/internal/router"
)

// request is what a client sends. Its id, ts, sr and ex.isack are dropped.
type request struct {
	op, room string
	ex       extras
	values   map[string][]byte // of ex
}

func parseRequest(line []byte) (*request, error) {
	// Many line readers end a line at a carriage return, and would take what follows for a packet.
	if bytes.ContainsAny(line, "\r\n") {
		if compact, err := rawjson.Clean(line); err == nil {
			line = compact
		}
	}
	fields := map[string][]byte{}
	if err := rawjson.Members(line, func(name, _, value []byte) { fields[string(name)] = value }); err != nil {
		return nil, router.Errorf(router.BadRequest, "a packet is one JSON object: %v", err)
	}
	request := &request{op: textOf(fields["op"]), room: textOf(fields["rm"]), values: map[string][]byte{}}
	if ex := fields["ex"]; ex != nil && string(ex) != "null" {
		repeated := false
		err := rawjson.Members(ex, func(name, quotedName, value []byte) {
			if string(name) != "isack" {
				repeated = repeated || request.values[string(name)] != nil
				request.values[string(name)], request.ex = value, fmt.Appendf(request.ex, ",%s:%s", quotedName, value)
			}
		})
		// Of two values for one key, the hub could check one and a client show the other.
		if err != nil || repeated {
			return nil, router.Errorf(router.BadRequest, "ex is an object that has each key once")
		}
	}
	return request, nil
}

// text is "" unless ex has a string of that name.
func (request *request) text(name string) string { return textOf(request.values[name]) }

func textOf(value []byte) string {
	if len(value) == 0 || value[0] != '"' {
		return ""
	}
	return string(rawjson.Unquote(value))
}
