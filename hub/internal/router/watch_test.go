package router

import (
	"slices"
	"strings"
	"testing"
)

// noHistory is a store for tests that keep nothing.
type noHistory struct{ Store }

func (noHistory) Channels() ([]string, error) { return nil, nil }

// recorder is a peer that notes each event's name as it was given to it.
type recorder struct{ heard []string }

func (recorder *recorder) Deliver(batch *Batch) <-chan struct{} {
	for range batch.Events {
		recorder.heard = append(recorder.heard, batch.As)
	}
	return nil
}

func (*recorder) Notify(Notice)                        {}
func (*recorder) Settled(*Publication, Receipt, error) {}
func (*recorder) Drop(*Error)                          {}

var testLimits = Limits{Packet: 1 << 20, GuestPacket: 1 << 20, Queue: 1 << 20, Connections: 100, Subscriptions: 100}

func must[Value any](value Value, err error) Value {
	if err != nil {
		panic(err)
	}
	return value
}

// patternOf reads * as one segment, and a final ... as the rest.
func patternOf(text string) Pattern {
	segments := strings.Split(strings.ReplaceAll(text, "*", AnySegment), "/")
	if last := len(segments) - 1; segments[last] == "..." {
		return Pattern{Segments: segments[:last], Rest: true}
	}
	return Pattern{Segments: segments}
}

func TestWatches(t *testing.T) {
	for patterns, want := range map[string]string{
		"ci/*":               "#ci/Linux",
		"CI/...":             "#CI #CI/Linux #CI/linux/arm",
		"*/LINUX/*":          "#ci/LINUX/arm",
		"...":                "#ci #ci/Linux #ci/linux/arm #cid",
		"ci/linux ci/* ci/*": "#ci/linux",
		"secret/*":           "",
	} {
		hub := must(New("hub", noHistory{}, Policy{Guests: NewRights([]string{"#ci*"}, nil), Limits: testLimits}))
		peer := &recorder{}
		watcher, publisher := must(hub.Connect(peer, "test")), must(hub.ConnectOperator(&recorder{}, "other"))
		publish := func() {
			for _, target := range []string{"#ci", "#ci/Linux", "#ci/linux/arm", "#cid", "#secret/a"} {
				must(0, publisher.Publish(&Publication{Target: target, Data: []byte("1")}))
				must(0, publisher.Signal(target, NeedPublish, []byte("for its own protocol")))
			}
		}
		for pattern := range strings.FieldsSeq(patterns) {
			must(0, watcher.Watch(patternOf(pattern)))
		}
		publish()
		for pattern := range strings.FieldsSeq(patterns) {
			watcher.Unwatch(patternOf(pattern))
		}
		publish()
		if !slices.Equal(peer.heard, strings.Fields(want)) {
			t.Errorf("%s heard %q, want %s", patterns, peer.heard, want)
		}
		if len(hub.wildcards.root.children)+len(hub.wildcards.root.watches)+len(hub.channels) > 0 {
			t.Errorf("%s left something behind", patterns)
		}
	}
}

func TestAWildcardCostsOtherChannelsNoAllocation(t *testing.T) {
	hub := must(New("hub", noHistory{}, Policy{Limits: testLimits}))
	must(0, must(hub.Connect(&recorder{}, "test")).Watch(patternOf("ci/...")))
	if count := testing.AllocsPerRun(100, func() { hub.wildcards.covering("#other/channel") }); count > 0 {
		t.Errorf("%v allocations", count)
	}
}
