package tenthbit

import (
	"crypto/rand"
	"crypto/sha256"
	"sync"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

const (
	ticketLife = 5 * time.Minute
	// maxTickets is for each account. One more voids the oldest.
	maxTickets = 16
)

var errBadTicket = router.Errorf(router.Unauthorized, "the ticket is wrong, used or expired")

// digest stands for a ticket, so that the time of a lookup tells nothing about it.
type digest = [sha256.Size]byte

type grant struct {
	account string
	expires time.Time
}

// tickets are those that this hub has issued.
type tickets struct {
	mutex  sync.Mutex
	grants map[digest]grant
	issued map[string][]digest // by account, oldest first
}

func (tickets *tickets) issue(account string, now time.Time) string {
	tickets.mutex.Lock()
	defer tickets.mutex.Unlock()
	if tickets.grants == nil {
		tickets.grants, tickets.issued = map[digest]grant{}, map[string][]digest{}
	}
	issued := tickets.issued[account]
	if len(issued) == maxTickets {
		delete(tickets.grants, issued[0])
		issued = issued[1:]
	}
	ticket := rand.Text()
	key := sha256.Sum256([]byte(ticket))
	tickets.grants[key], tickets.issued[account] = grant{account, now.Add(ticketLife)}, append(issued, key)
	return ticket
}

func (tickets *tickets) redeem(ticket string, now time.Time) (account string, valid bool) {
	tickets.mutex.Lock()
	defer tickets.mutex.Unlock()
	key := sha256.Sum256([]byte(ticket))
	grant := tickets.grants[key]
	delete(tickets.grants, key)
	return grant.account, now.Before(grant.expires)
}
