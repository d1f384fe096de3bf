package forst

import (
	"encoding/json"
	"testing"
	"unicode/utf8"
)

// FuzzCommand holds an accepted command to what the standard decoder reads in it, and its fields to their ranges.
func FuzzCommand(f *testing.F) {
	f.Add(`{"type":"command","name":"get-events","id":"1","data":{"room":"a","before":"e00000000000000FF","amount":1e3}}`)
	f.Add(`{"type":"command","name":"edit","data":{"room":"#\ud83d","messageId":"m0000000000000000","amount":-1}}`)
	f.Fuzz(func(t *testing.T, packet string) {
		parsed, err := parse([]byte(packet))
		if err != nil {
			return
		}
		var members map[string]json.RawMessage
		var name string
		if json.Unmarshal([]byte(packet), &members) != nil || json.Unmarshal(members["name"], &name) != nil || name != parsed.name {
			t.Fatalf("read the name %q, not %q", parsed.name, name)
		}
		if parsed.id != nil && json.Unmarshal(parsed.id, new(string)) != nil {
			t.Fatalf("a reply cannot carry the id %q", parsed.id)
		}
		if _, amount := parsed.page("em"); parsed.err == nil && amount < 0 {
			t.Fatalf("accepted the amount %d", amount)
		}
		if channel := parsed.channel(); !utf8.ValidString(channel) {
			t.Fatalf("the channel %q is not text", channel)
		}
		if parsed.messageID() == 0 && parsed.err == nil {
			t.Fatal("accepted a missing messageId")
		}
	})
}
