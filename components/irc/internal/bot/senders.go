package bot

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
	// replyWindow is how long after their last command a person can be answered in private.
	replyWindow = 24 * time.Hour
	// poserMemory is short, since a real bridge may just not have logged in yet.
	poserMemory = 10 * time.Second
)

// senders remembers who gave commands lately.
type senders struct {
	mutex sync.Mutex
	// Rates go by user@host, so that a change of nick does not start them afresh,
	// and by the name too for someone beyond a bridge.
	rates  *simplelru.LRU[string, *sender]
	nicks  *simplelru.LRU[string, time.Time]
	posers *simplelru.LRU[string, time.Time] // who wrote like a relay and is none
}

type sender struct {
	limiter      *rate.Limiter
	run          int
	last, warned time.Time
}

func newSenders() *senders {
	// These fail only for a size below 1.
	rates, _ := simplelru.NewLRU[string, *sender](sendersKept, nil)
	nicks, _ := simplelru.NewLRU[string, time.Time](sendersKept, nil)
	posers, _ := simplelru.NewLRU[string, time.Time](sendersKept, nil)
	return &senders{rates: rates, nicks: nicks, posers: posers}
}

// admit counts a command, and says whether to take it and, if not, whether to tell the sender.
func (senders *senders) admit(nick, budget string, now time.Time) (admitted, warn bool) {
	senders.mutex.Lock()
	defer senders.mutex.Unlock()
	senders.nicks.Add(nick, now)
	known, found := senders.rates.Get(budget)
	if !found {
		known = &sender{limiter: rate.NewLimiter(rate.Every(commandInterval), commandBurst)}
		senders.rates.Add(budget, known)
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

func (senders *senders) asked(nick string) bool {
	senders.mutex.Lock()
	defer senders.mutex.Unlock()
	at, found := senders.nicks.Peek(nick)
	return found && time.Since(at) < replyWindow
}

func (senders *senders) posed(source string, now time.Time) {
	senders.mutex.Lock()
	defer senders.mutex.Unlock()
	senders.posers.Add(source, now)
}

func (senders *senders) posedLately(source string, now time.Time) bool {
	senders.mutex.Lock()
	defer senders.mutex.Unlock()
	at, found := senders.posers.Peek(source)
	return found && now.Sub(at) < poserMemory
}
