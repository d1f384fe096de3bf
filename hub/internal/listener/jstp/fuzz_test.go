package jstp

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
	"testing"
)

// FuzzDispatch checks that what peers get of a dispatch is one line that means the same, without the login.
func FuzzDispatch(f *testing.F) {
	f.Add(opening + `,"method":"post","resource":["a",1,"b/c"],"timestamp":1,"token":["t","AUTH:a:b",null],"body":{"x":` + "\r" + `1}}`)
	f.Add(opening + `,"method":"BIND","endpoint":{"method":"*","resource":["a","*","..."]},"timestamp":-5,"host":[["localhost",1,"tcp"]]}`)
	f.Fuzz(func(t *testing.T, packet string) {
		first, err := parse([]byte(strings.ReplaceAll(packet, "\n", " ")))
		if !json.Valid([]byte(first.token)) || !json.Valid([]byte(first.timestamp)) {
			t.Fatalf("a reply cannot carry the token %q and the timestamp %q", first.token, first.timestamp)
		}
		if err != nil {
			return
		}
		line := end(withHeader(first.head(), "body", first.body))
		if !json.Valid(line) || bytes.IndexAny(line, "\r\n") != len(line)-1 {
			t.Fatalf("%q is not one line of JSON", line)
		}
		second, err := parse(line)
		if err != nil || second.login != "" || second.method != first.method || second.selects != first.selects || second.token != first.token ||
			!slices.Equal(second.resource.elements, first.resource.elements) || !bytes.Equal(second.body, first.body) {
			t.Fatalf("%q means something else: %v", line, err)
		}
	})
}
