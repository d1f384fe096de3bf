package relay

import (
	"bytes"
	"reflect"
	"testing"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

var samples = []router.Event{
	{Origin: "ada", Target: "#Dev", Data: []byte("1"), Extra: []byte(`,"a":1`), Seq: 7, Time: time.Unix(1, 2)},
	{Origin: "ada", Target: "#Dev", Data: []byte("2")},
	{Origin: "~1", Target: "#dev", Native: &router.Native{Protocol: "jstp", Data: []byte("{}")}},
}

func TestEventsCrossWholeAndNameTheirHub(t *testing.T) {
	key, events := decodeEvents(nil, "a", encodeEvents("#dev", samples))
	if key != "#dev" || len(events) != len(samples) {
		t.Fatalf("got %d events for %s", len(events), key)
	}
	for index, want := range samples {
		if want.Origin += "@a"; !reflect.DeepEqual(events[index], want) {
			t.Errorf("got %+v, want %+v", events[index], want)
		}
	}
}

func TestCutEventsYieldNoneThatIsHalf(t *testing.T) {
	encoded := encodeEvents("#dev", samples)
	_, whole := decodeEvents(nil, "a", encoded)
	for length := range encoded {
		if _, events := decodeEvents(nil, "a", encoded[:length]); len(events) > 0 && !reflect.DeepEqual(events, whole[:len(events)]) {
			t.Errorf("%d bytes give %+v", length, events)
		}
	}
}

func FuzzEvents(f *testing.F) {
	f.Add(encodeEvents("#dev", samples))
	f.Fuzz(func(t *testing.T, data []byte) {
		key, events := decodeEvents(nil, "a", data)
		if len(events) == 0 {
			return
		}
		_, again := decodeEvents(nil, "b", encodeEvents(key, events))
		if len(again) != len(events) {
			t.Fatalf("%d events became %d", len(events), len(again))
		}
		for index, event := range events {
			if !bytes.Equal(again[index].Data, event.Data) || again[index].Origin != event.Origin+"@b" {
				t.Errorf("%+v became %+v", event, again[index])
			}
		}
	})
}
