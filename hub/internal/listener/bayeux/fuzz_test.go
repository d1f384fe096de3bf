package bayeux

import (
	"bytes"
	"encoding/json"
	"net/url"
	"testing"
	"unicode/utf8"
)

// FuzzEnvelope holds an accepted envelope to what the standard decoder reads in it.
func FuzzEnvelope(f *testing.F) {
	f.Add(`[{"channel":"/meta/handshake","id":1,"ext":{"authUser":"a"}},{"channel":"/a","clientId":"c","data":[1,` + "\n" + `2]}]`)
	f.Add(`{"channel":"/a","id":null,"data":"é"}`)
	f.Add("[]\n")
	f.Fuzz(func(t *testing.T, envelope string) {
		messages, err := parse([]byte(envelope))
		if err != nil {
			return
		}
		var want []map[string]json.RawMessage
		if json.Unmarshal([]byte(envelope), &want) != nil && json.Unmarshal([]byte("["+envelope+"]"), &want) != nil || len(want) != len(messages) {
			t.Fatalf("read %d messages where there are %d, or no JSON", len(messages), len(want))
		}
		for index, message := range messages {
			var channel string
			_ = json.Unmarshal(want[index]["channel"], &channel)
			if message.channel != channel || compact(message.data) != compact(want[index]["data"]) || bytes.ContainsAny(message.whole, "\r\n") {
				t.Fatalf("message %d has the channel %q and the data %q", index, message.channel, message.data)
			}
			if reply := message.answer(nil).end(); !json.Valid(reply) {
				t.Fatalf("the reply %q is not JSON", reply)
			}
		}
	})
}

func compact(value []byte) string {
	var buffer bytes.Buffer
	_ = json.Compact(&buffer, value)
	return buffer.String()
}

// FuzzForm checks that an envelope comes out of a form as it went in, whatever stands beside it.
func FuzzForm(f *testing.F) {
	f.Add(`[{"channel":"/a","data":"1+1 & é"}]`, "jsonp=f&x=%zz;")
	f.Add("caf\xe9", "message=other")
	f.Fuzz(func(t *testing.T, envelope, rest string) {
		got, _ := unwrap([]byte("message="+url.QueryEscape(envelope)+"&"+rest), url.Values{})
		if !utf8.Valid(got) || utf8.ValidString(envelope) && string(got) != envelope {
			t.Fatalf("got %q", got)
		}
	})
}
