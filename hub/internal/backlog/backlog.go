// Package backlog counts the bytes that wait for subscribers, in the whole process.
package backlog

import "sync/atomic"

var bytes atomic.Int64

// Add counts bytes that were queued or, if negative, given up.
func Add(count int) { bytes.Add(int64(count)) }

// Bytes is what waits now.
func Bytes() int { return int(bytes.Load()) }
