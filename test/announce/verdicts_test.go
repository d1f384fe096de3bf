package announce_test

import (
	"regexp"
	"testing"
	"time"
)

func TestLaterIsHonoured(t *testing.T) {
	t.Parallel()
	chat := startChat(t, map[string][]string{"a one": {"later"}})
	chat.push("one", "two")
	next, tries := chat.await("a two", 1), chat.await("a one", 2)
	// The kit's own first pause is 1.5 seconds at most.
	if waited := tries[1].time.Sub(tries[0].time); waited < 2*time.Second {
		t.Errorf("it tried again after %s", waited)
	}
	if len(tries) != 2 || tries[0].id != tries[1].id || next[0].time.Before(tries[1].time) {
		t.Errorf("the first line was tried as %v, and the second as %v", tries, next)
	}
	chat.WaitHealth("output", true, "connected")
}

func TestAWaitNeedsNoCauseAndHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	chat := startChat(t, map[string][]string{"a one": {"later, without a cause"}})
	chat.push("one")
	chat.WaitHealth("output", false, "a: the service asks to wait")
	chat.push("two")
	chat.await("b two", 1)
}

func TestNeverIsSkippedLoggedAndCounted(t *testing.T) {
	t.Parallel()
	chat := startChat(t, map[string][]string{"a one": {"never"}})
	chat.push("one", "two")
	chat.await("a two", 1)
	chat.WaitLog("a banned word")
	chat.WaitHealth("output", true, "skipped 1 message")
	chat.Stop()
	chat.Start()
	chat.push("three")
	chat.await("a three", 1)
	if tries := chat.await("a one", 1); len(tries) != 1 {
		t.Errorf("it was tried as %v", tries)
	}
}

func TestIDsOutliveRetriesAndAKill(t *testing.T) {
	t.Parallel()
	chat := startChat(t, map[string][]string{"a two": {"broken", "later, without a cause"}})
	chat.push("one", "two")
	chat.await("a two", 2)
	chat.Kill()
	chat.Start()
	chat.await("a two", 3)
	chat.push("one")
	ones := chat.await("a one", 3)
	seen := map[string]bool{}
	for _, tries := range [][]try{ones[:2], ones[2:], chat.await("a two", 3), chat.await("b two", 1)} {
		id := tries[0].id
		if seen[id] || !regexp.MustCompile(`^[A-Za-z0-9]{24}$`).MatchString(id) {
			t.Errorf("the id %q is malformed, or another message's", id)
		}
		seen[id] = true
		for _, try := range tries {
			if try.id != id {
				t.Errorf("one message was tried as %v", tries)
			}
		}
	}
}

func TestAKickDuringAJoinBringsAnother(t *testing.T) {
	t.Parallel()
	startChat(t, map[string][]string{"a": {"done, but kicked"}}).await("a", 2)
}
