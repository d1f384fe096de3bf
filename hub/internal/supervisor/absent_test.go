package supervisor

import (
	"testing"
	"time"

	pb "github.com/fbihub/fbihub/proto"
)

func TestAbsenceCountsOnlyWhileAHubRuns(t *testing.T) {
	var mark absence
	now := time.Now().Truncate(time.Second)
	mark.advance(now)
	for _, step := range []struct{ passed, total time.Duration }{
		{time.Hour, time.Hour},
		{time.Minute, time.Hour}, // as when another hub of a cluster looks
		{59 * time.Minute, 2 * time.Hour},
		{365 * 24 * time.Hour, 2 * time.Hour},
		{-365 * 24 * time.Hour, 2 * time.Hour},
		{time.Hour, 3 * time.Hour},
	} {
		now = now.Add(step.passed)
		if mark.advance(now); mark.Seconds != int64(step.total/time.Second) {
			t.Fatalf("after %v more: %d s, want %v", step.passed, mark.Seconds, step.total)
		}
	}
}

func TestOutputThatOpensCursorsLateKeepsItsHold(t *testing.T) {
	for _, opensEarly := range []bool{false, true} {
		output := &plugin{destinations: []*pb.Destination{{Name: "room"}}, claims: claims{starts: map[string]uint64{}}}
		if opensEarly {
			output.claims.starts["#commits\nroom"] = 0
		}
		if output.claims.settle(); output.hasOpenedAll() {
			t.Fatal("it had no time to open the rest")
		}
		if opensEarly {
			output.claims.openedAt = output.claims.openedAt.Add(-openingTime)
		}
		if output.hasOpenedAll() != opensEarly {
			t.Fatalf("opens early: %v, but hasOpenedAll is not that", opensEarly)
		}
	}
}
