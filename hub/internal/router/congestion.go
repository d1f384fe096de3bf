package router

import "time"

// A subscriber that has taken nothing for this long is not waited for.
const stalledAfter = 200 * time.Millisecond

// Congested reports whether a peer's queue is filling although the peer still reads.
func Congested(queued, limit int, lastProgress time.Time) bool {
	return queued > limit/2 && time.Since(lastProgress) < stalledAfter
}
