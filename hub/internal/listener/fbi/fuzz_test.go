package fbi

import (
	"bytes"
	"encoding/json"
	"testing"
)

// FuzzPacket holds an accepted packet to what the standard decoder reads in it.
func FuzzPacket(f *testing.F) {
	f.Add(`{"action":"publish","target":"#a","data":{"x":[1,null]},"ack":7,"note":"é"}`)
	f.Add("{\"\\u0061ction\":\"publish\",\"data\":[1,\r2],\"Origin\":\"$hub\",\"ſeq\":1,\"x\":{\r}}")
	f.Fuzz(func(t *testing.T, line string) {
		var parsed packet
		if parsed.parse([]byte(line), new([]byte)) != nil {
			return
		}
		var members map[string]json.RawMessage
		var action string
		if json.Unmarshal([]byte(line), &members) != nil || json.Unmarshal(members["action"], &action) != nil {
			t.Fatal("accepted what is no packet")
		}
		data := bytes.ReplaceAll(members["data"], []byte("\r"), []byte(" "))
		if action != string(parsed.action) || !bytes.Equal(data, parsed.data) {
			t.Fatalf("read the action %q and the data %q", parsed.action, parsed.data)
		}
		// This decoder ignores case and lets the last key win.
		var delivered struct{ Origin, Seq, Action, Target, Data, Ack json.RawMessage }
		if err := json.Unmarshal([]byte(`{"":0`+string(parsed.extra)+`}`), &delivered); err != nil || bytes.ContainsRune(parsed.extra, '\r') {
			t.Fatalf("the extras %q break a line: %v", parsed.extra, err)
		}
		if len(delivered.Origin)+len(delivered.Seq)+len(delivered.Action)+len(delivered.Target)+len(delivered.Data)+len(delivered.Ack) > 0 {
			t.Fatalf("the extras %q set a key of the hub", parsed.extra)
		}
	})
}
