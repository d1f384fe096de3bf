package router

import (
	"encoding/json"
	"hash/maphash"
	"log/slog"
	"net/netip"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/fbihub/fbihub/internal/names"
)

// Failed logins are counted for each name, which would let a guesser shut the owner out. So an
// address from which an account has logged in has a count of its own, and a lane of its own to hash in.

const (
	// Strangers are counted by a hash of the name, which bounds the table and does not tell which names exist.
	loginBuckets    = 1024
	familiarKept    = 32
	familiarSpace   = "logins"
	familiarFormat  = 1
	familiarReread  = time.Second
	hashingPatience = 10 * time.Second
)

var errGuessing = Fatalf(TooMany, "too many failed logins under this name; try again in a minute")

type guessing struct {
	seed      maphash.Seed
	strangers [loginBuckets]bucket
	// Each lane bounds the processors that logins can occupy.
	strangersLane, familiarLane chan struct{}
	accounts                    sync.Map // folded name to *familiar
}

func (guessing *guessing) start() {
	guessing.seed, guessing.strangersLane, guessing.familiarLane = maphash.MakeSeed(), make(chan struct{}, 1), make(chan struct{}, 1)
}

// familiar holds the addresses from which one account has logged in.
type familiar struct {
	mutex   sync.Mutex
	readAt  time.Time
	record  familiarRecord
	buckets map[netip.Addr]*bucket
}

type familiarRecord struct {
	Format    int          `json:"format"`
	Addresses []netip.Addr `json:"addresses"` // the latest last
}

// ComesFrom tells the session its client's address, as host:port. That grants nothing but a count of failed logins of its own.
func (session *Session) ComesFrom(address string) {
	parsed, _ := netip.ParseAddrPort(address)
	// A machine changes the lower half of an IPv6 address by itself.
	if session.address = parsed.Addr().Unmap(); session.address.Is6() {
		network, _ := session.address.Prefix(64)
		session.address = network.Addr()
	}
}

// attempt is one try at a login.
type attempt struct {
	limiter *rate.Limiter // nil if there is no limit
	lane    chan struct{}
}

func (attempt attempt) check() error {
	if attempt.limiter != nil && attempt.limiter.Tokens() < 1 {
		return errGuessing
	}
	return nil
}

func (attempt attempt) fail() {
	if attempt.limiter != nil {
		attempt.limiter.Reserve()
	}
}

// hash runs a slow comparison in the attempt's lane.
func (attempt attempt) hash(compare func() bool) (bool, error) {
	select {
	case attempt.lane <- struct{}{}:
		defer func() { <-attempt.lane }()
	case <-time.After(hashingPatience):
		return false, Errorf(Unavailable, "too many logins at once; try again later")
	}
	// Those ahead in the lane may have used up the tries.
	if err := attempt.check(); err != nil {
		return false, err
	}
	return compare(), nil
}

// attempt takes the name that was given, and its account if there is one.
func (session *Session) attempt(user string, account Account) attempt {
	guessing := &session.router.guessing
	counted, lane := session.familiarBucket(account), guessing.familiarLane
	if counted == nil {
		counted, lane = &guessing.strangers[maphash.String(guessing.seed, names.Fold(user))%loginBuckets], guessing.strangersLane
	}
	if limit := session.router.Limits().FailedLogins; limit > 0 {
		return attempt{counted.at(float64(limit)/time.Minute.Seconds(), limit), lane}
	}
	return attempt{lane: lane}
}

// familiarBucket is nil for a stranger.
func (session *Session) familiarBucket(account Account) *bucket {
	if account.Name == "" || !session.address.IsValid() {
		return nil
	}
	known := session.router.familiar(account)
	known.mutex.Lock()
	isKnown := slices.Contains(known.record.Addresses, session.address)
	// It may have logged in at another hub.
	isDue := !isKnown && time.Since(known.readAt) > familiarReread
	if isDue {
		known.readAt = time.Now()
	}
	known.mutex.Unlock()
	var stored familiarRecord
	if isDue {
		if entries, err := session.router.store.Get(familiarSpace, []string{names.Fold(account.Name)}); err == nil {
			_ = json.Unmarshal(entries[0].Value, &stored)
		}
	}

	known.mutex.Lock()
	defer known.mutex.Unlock()
	for _, address := range stored.Addresses {
		if stored.Format == familiarFormat && known.buckets[address] == nil {
			known.add(address)
		}
	}
	return known.buckets[session.address]
}

func (router *Router) familiar(account Account) *familiar {
	found, _ := router.guessing.accounts.LoadOrStore(names.Fold(account.Name), &familiar{buckets: map[netip.Addr]*bucket{}})
	return found.(*familiar)
}

// add makes an address the latest. It needs the mutex.
func (known *familiar) add(address netip.Addr) {
	others := slices.DeleteFunc(known.record.Addresses, func(other netip.Addr) bool { return other == address })
	if len(others) == familiarKept {
		delete(known.buckets, others[0])
		others = others[1:]
	}
	if known.record = (familiarRecord{familiarFormat, append(others, address)}); known.buckets[address] == nil {
		known.buckets[address] = &bucket{}
	}
}

// rememberAddress follows a login. It writes only for an address that is new, or on its way out.
func (session *Session) rememberAddress(account Account) {
	if !session.address.IsValid() {
		return
	}
	known := session.router.familiar(account)
	known.mutex.Lock()
	addresses := known.record.Addresses
	if slices.Contains(addresses[max(len(addresses)-familiarKept/2, 0):], session.address) {
		known.mutex.Unlock()
		return
	}
	known.add(session.address)
	value, _ := json.Marshal(known.record)
	known.mutex.Unlock()
	session.router.store.Submit(&Write{
		Changes: []Change{{Space: familiarSpace, Key: names.Fold(account.Name), Value: value}},
		Done: func(_ Receipt, err error) {
			if err != nil {
				slog.Debug("a login's address is not stored", "account", account.Name, "error", err)
			}
		},
	})
}
