package protocols_test

import (
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/speaker"
)

func TestMain(m *testing.M) { harness.Main(m) }

func TestEachProtocolIsHeardOnAllFive(t *testing.T) {
	t.Parallel()
	hub := speaker.StartHub(t, "[channels.\"#ci/kept\"]\nkeep = \"1d\"")
	for _, channel := range []string{"ci/live", "ci/kept"} {
		var listeners []speaker.Speaker
		for _, protocol := range speaker.Protocols {
			listener := hub.Dial(t, protocol, harness.Account, harness.Secret)
			if listeners = append(listeners, listener); !listener.Subscribe(channel) {
				t.Fatalf("%s cannot subscribe to %s", protocol, channel)
			}
		}
		for _, protocol := range speaker.Protocols {
			text := "hello from " + protocol
			if !hub.Dial(t, protocol, harness.Account, harness.Secret).Publish(channel, text) {
				t.Fatalf("%s cannot publish on %s", protocol, channel)
			}
			for _, listener := range listeners {
				harness.Contains(t, listener.Await(`"`+text+`"`), `"`+harness.Account)
			}
		}
	}
	if history := hub.History("#ci/kept"); len(history) != len(speaker.Protocols) {
		t.Errorf("the history is %v", history)
	}
}
