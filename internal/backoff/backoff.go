// Package backoff spaces out the tries of something that keeps failing.
package backoff

import (
	"time"

	"github.com/cenkalti/backoff/v5"
)

// Delays gives one delay after another with NextBackOff, until Reset starts them over.
type Delays = backoff.ExponentialBackOff

// Wide is the jitter for a service that many others try at the same time.
const Wide = 0.5

// New returns delays that double from first to longest. Each is off by up to the
// fraction jitter, so that those who failed together do not come back together.
func New(first, longest time.Duration, jitter float64) *Delays {
	return &Delays{InitialInterval: first, MaxInterval: longest, Multiplier: 2, RandomizationFactor: jitter}
}
