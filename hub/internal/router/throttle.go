package router

import (
	"hash/maphash"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/fbihub/fbihub/internal/names"
)

const (
	burstSeconds = 10
	// All guests together may publish this many times what one may, since anyone can be many guests.
	crowd = 10
	// Failed logins are counted by a hash of the name, which bounds the table and does not tell which names exist.
	loginBuckets = 1024
)

// throttles are the rates that go beyond one session.
type throttles struct {
	guests bucket
	seed   maphash.Seed
	logins [loginBuckets]bucket
}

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
	case publishes && !session.router.throttles.guests.take(limit*crowd):
		return Errorf(TooMany, "guests together can publish %d times a second; try again later, or log in", limit*crowd)
	}
	return nil
}

// attempt refuses a name that has had too many failed logins, and returns a function that counts another.
func (router *Router) attempt(user string) (failed func(), _ error) {
	limit := router.Limits().FailedLogins
	if limit == 0 {
		return func() {}, nil
	}
	bucket := &router.throttles.logins[maphash.String(router.throttles.seed, names.Fold(user))%loginBuckets]
	limiter := bucket.at(float64(limit)/time.Minute.Seconds(), limit)
	if limiter.Tokens() < 1 {
		return nil, Fatalf(TooMany, "too many failed logins under this name; try again in a minute")
	}
	return func() { limiter.Reserve() }, nil
}
