package router

import (
	"sync/atomic"
	"time"
)

// A subscriber that has taken nothing for this long is not waited for.
const stalledAfter = 200 * time.Millisecond

// backlog counts the bytes that wait for subscribers, in the whole process.
var backlog atomic.Int64

// AddBacklog counts bytes that were queued or, if negative, given up.
func AddBacklog(count int) { backlog.Add(int64(count)) }

// Backlog is how many bytes wait now.
func Backlog() int { return int(backlog.Load()) }

// QueueLimit is how much may wait for one subscriber now. It is never more than
// the hub has left, so the fullest queues are dropped first and the total stays under its cap.
func (router *Router) QueueLimit() int {
	limits := &router.policy.Load().Limits
	if limits.Backlog == 0 {
		return limits.Queue
	}
	return max(min(limits.Queue, limits.Backlog-Backlog()), 0)
}

// TooSlow is why a subscriber whose queue has passed its limit is dropped.
func TooSlow(limit int) *Error {
	return Fatalf(SlowConsumer, "more than %d bytes were waiting to be read", limit)
}

// Congested reports whether a peer's queue is filling although the peer still reads.
func Congested(queued, limit int, lastProgress time.Time) bool {
	return queued > limit/2 && time.Since(lastProgress) < stalledAfter
}
