package router

import (
	"sync"

	"golang.org/x/time/rate"
)

const (
	burstSeconds = 10
	// All guests together may publish this many times what one may, since anyone can be many guests.
	crowd = 10
)

// bucket is a token bucket whose rate the config can change. The zero value is full.
type bucket struct {
	mutex   sync.Mutex
	limiter *rate.Limiter
}

func (bucket *bucket) at(perSecond float64, burst int) *rate.Limiter {
	bucket.mutex.Lock()
	defer bucket.mutex.Unlock()
	if bucket.limiter == nil || bucket.limiter.Burst() != burst {
		bucket.limiter = rate.NewLimiter(rate.Limit(perSecond), burst)
	}
	return bucket.limiter
}

func (bucket *bucket) take(perSecond int) bool {
	return perSecond == 0 || bucket.at(float64(perSecond), perSecond*burstSeconds).Allow()
}

// throttle counts a guest's request, and refuses one that comes too soon.
func (session *Session) throttle(publishes bool) error {
	limit := session.router.policy.Load().Limits.GuestRate
	switch {
	case !session.requests.take(limit):
		return Errorf(TooMany, "a guest can make %d requests a second; slow down, or log in", limit)
	case publishes && !session.router.guests.take(limit*crowd):
		return Errorf(TooMany, "guests together can publish %d times a second; try again later, or log in", limit*crowd)
	}
	return nil
}
