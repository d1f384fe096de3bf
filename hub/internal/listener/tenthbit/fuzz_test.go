package tenthbit

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
)

// FuzzRequest checks that other clients get one line with the very extras that the hub saw.
func FuzzRequest(f *testing.F) {
	f.Add(`{"op":"act","rm":"a","ex":{"message":"é","isack":true,"\u0063ontext":{"a":[1]}}}`)
	f.Add("{\"op\":\"act\",\"ex\":{\"a\":[1,\r2]}}")
	f.Add("{\"op\":\"act\",\"ex\":{\"a\":{\n}}}")
	f.Fuzz(func(t *testing.T, sent string) {
		request, err := parseRequest([]byte(sent))
		if err != nil {
			return
		}
		line := packet{op: "act", room: request.room, ex: request.ex}.line()
		var seen struct {
			Room string                     `json:"rm"`
			Ex   map[string]json.RawMessage `json:"ex"`
		}
		if !json.Valid([]byte(sent)) || json.Unmarshal(line, &seen) != nil || strings.IndexAny(string(line), "\r\n") != len(line)-1 {
			t.Fatalf("%q is not one line of JSON", line)
		}
		if seen.Room != request.room || len(seen.Ex) != len(request.values) || seen.Ex["isack"] != nil {
			t.Fatalf("%q has another room or other keys", line)
		}
		for name, value := range seen.Ex {
			if !bytes.Equal(value, request.values[name]) {
				t.Fatalf("clients see %q as %s, and the hub as %s", name, value, request.values[name])
			}
		}
	})
}
