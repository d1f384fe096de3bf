package announce

import (
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"golang.org/x/time/rate"
)

const (
	commandBurst    = 10
	commandInterval = 3 * time.Second
	// Another bot can answer slowly enough to stay within the rate. But it never
	// pauses, and one command that goes unanswered ends the loop.
	longestRun = 40
	runPause   = 2 * time.Minute

	warningInterval = time.Minute
	sendersKept     = 4096
	// replyWindow is how long after their last command a person can be answered where they gave it.
	replyWindow = 24 * time.Hour
)

// senders remembers who gave commands lately.
type senders struct {
	mutex  sync.Mutex
	rates  *simplelru.LRU[string, *sender]
	places *simplelru.LRU[string, time.Time]
}

type sender struct {
	limiter      *rate.Limiter
	run          int
	last, warned time.Time
}

func newSenders() *senders {
	// These fail only for a size below 1.
	rates, _ := simplelru.NewLRU[string, *sender](sendersKept, nil)
	places, _ := simplelru.NewLRU[string, time.Time](sendersKept, nil)
	return &senders{rates: rates, places: places}
}

// admit counts a command, and says whether to take it and, if not, whether to tell the sender.
func (senders *senders) admit(user string, now time.Time, places ...string) (admitted, warn bool) {
	senders.mutex.Lock()
	defer senders.mutex.Unlock()
	for _, place := range places {
		if place != "" {
			senders.places.Add(place, now)
		}
	}
	known, found := senders.rates.Get(user)
	if !found {
		known = &sender{limiter: rate.NewLimiter(rate.Every(commandInterval), commandBurst)}
		senders.rates.Add(user, known)
	}
	if now.Sub(known.last) >= runPause {
		known.run = 0
	}
	if known.run < longestRun && known.limiter.AllowN(now, 1) {
		known.run, known.last = known.run+1, now
		return true, false
	}
	if warn = now.Sub(known.warned) >= warningInterval; warn {
		known.warned = now
	}
	return false, warn
}

func (senders *senders) asked(place string) bool {
	senders.mutex.Lock()
	defer senders.mutex.Unlock()
	at, found := senders.places.Peek(place)
	return found && time.Since(at) < replyWindow
}
