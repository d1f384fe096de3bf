package announce

import (
	"testing"
	"time"
)

func TestAFloodIsCutAndWarnedOnce(t *testing.T) {
	t.Parallel()
	senders, now := newSenders(), time.Now()
	taken, warnings := 0, 0
	for index := range 100 {
		admitted, warn := senders.admit("user@host", now, string(rune('a'+index)))
		if admitted {
			taken++
		} else if warn {
			warnings++
		}
	}
	if other, _ := senders.admit("other@host", now, "b"); taken != commandBurst || warnings != 1 || !other {
		t.Errorf("%d were taken, with %d warnings; another sender's: %v", taken, warnings, other)
	}
}

func TestASlowLoopEndsAndAPauseForgives(t *testing.T) {
	t.Parallel()
	senders, now := newSenders(), time.Now()
	rounds := 0
	for admitted := true; admitted && rounds < 1000; rounds++ {
		now = now.Add(time.Minute)
		admitted, _ = senders.admit("echo@host", now, "echo")
	}
	if again, _ := senders.admit("echo@host", now.Add(runPause), "echo"); rounds != longestRun+1 || !again {
		t.Errorf("the loop ran %d rounds; after a pause: %v", rounds, again)
	}
}
