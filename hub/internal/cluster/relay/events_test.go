package relay

import (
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
