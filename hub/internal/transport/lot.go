package transport

import (
	"errors"
	"log/slog"
	"net"
	"os"
	"sync"
	"time"
)

// Most of what a silent connection costs is the stack of the goroutine that waits for it. So a
// bare TCP connection is parked between packets: its goroutine ends, one watcher waits for all
// such sockets, and input starts a new goroutine. Writing to it needs none.

const (
	// A connection that is read livelyReads times within livelyPeriod keeps its goroutine,
	// until a whole period passes in silence. Logging in and subscribing take fewer.
	livelyReads  = 5
	livelyPeriod = time.Second
)

// errIdle ends a goroutine's turn at reading, and not the connection.
var errIdle = errors.New("the connection is idle")

// Lot holds connections that have no goroutine. A nil Lot parks nothing.
type Lot struct {
	watcher *watcher
	workers sync.WaitGroup // the watcher's goroutine
	tenants sync.WaitGroup

	mutex      sync.Mutex
	parked     map[uint64]*tenant
	lastTicket uint64
}

// OpenLot returns nil on a system that cannot park.
func OpenLot() *Lot {
	watcher, err := openWatcher()
	if err != nil {
		if !errors.Is(err, errors.ErrUnsupported) {
			slog.Warn("idle connections will take more memory", "error", err)
		}
		return nil
	}
	lot := &Lot{watcher: watcher, parked: map[uint64]*tenant{}}
	lot.workers.Go(func() { watcher.run(lot.wake) })
	return lot
}

// Close waits until every connection is done. No Receive may follow it.
func (lot *Lot) Close() {
	if lot != nil {
		lot.tenants.Wait()
		lot.watcher.close()
		lot.workers.Wait()
	}
}

// Receive is done(link.Receive(handler)), but may return early and go on later on other goroutines, one at a time.
func (lot *Lot) Receive(link Connection, handler Handler, done func(error)) {
	stream, ok := link.(*stream)
	if ok {
		// Anything between the socket and us could hold input that the watcher does not see.
		_, ok = stream.input.(*net.TCPConn)
	}
	if lot == nil || !ok {
		done(link.Receive(handler))
		return
	}
	tenant := &tenant{lot: lot, stream: stream, handler: handler, done: done}
	lot.tenants.Add(1)
	lot.mutex.Lock()
	lot.lastTicket++
	tenant.ticket = lot.lastTicket
	lot.mutex.Unlock()
	stream.tenant.Store(tenant)
	tenant.run()
}

// park reports whether the tenant is now the Lot's to wake.
func (lot *Lot) park(tenant *tenant) bool {
	lot.mutex.Lock()
	defer lot.mutex.Unlock()
	// An Interrupt or Abort that these checks miss has yet to call wake, which waits for the mutex.
	if tenant.stream.interrupted.Load() || lot.watcher.add(tenant.stream, tenant.ticket) != nil {
		return false
	}
	lot.parked[tenant.ticket] = tenant
	return true
}

// wake does nothing for a tenant that is not parked.
func (lot *Lot) wake(ticket uint64) {
	lot.mutex.Lock()
	tenant := lot.parked[ticket]
	delete(lot.parked, ticket)
	lot.mutex.Unlock()
	if tenant != nil {
		go func() {
			lot.watcher.remove(tenant.stream)
			tenant.run()
		}()
	}
}

// tenant is a stream that may be parked.
type tenant struct {
	lot     *Lot
	ticket  uint64 // unlike a descriptor, never used again
	stream  *stream
	handler Handler
	done    func(error)

	reads       int // in this period
	periodEnd   time.Time
	livelyUntil time.Time // the read deadline between packets, or zero if it is to be parked then
}

func (tenant *tenant) run() {
	err := tenant.stream.Receive(tenant.handler)
	for ; errors.Is(err, errIdle); err = tenant.stream.Receive(tenant.handler) {
		if tenant.lot.park(tenant) {
			return
		}
		tenant.stay()
	}
	tenant.done(err)
	tenant.lot.tenants.Done()
}

// read reads the start of a packet, or returns errIdle.
func (tenant *tenant) read(buffer []byte) (int, error) {
	stream := tenant.stream
	for !tenant.livelyUntil.IsZero() {
		count, err := stream.direct.readStart(buffer, true)
		if err == nil || !errors.Is(err, os.ErrDeadlineExceeded) || stream.interrupted.Load() {
			tenant.reads++
			return count, err
		}
		if tenant.reads > 0 {
			tenant.stay()
		} else {
			tenant.livelyUntil = time.Time{}
			stream.setReadDeadline(time.Time{})
		}
	}
	count, err := stream.direct.readStart(buffer, false)
	if err == nil {
		if now := time.Now(); now.After(tenant.periodEnd) {
			tenant.reads, tenant.periodEnd = 0, now.Add(livelyPeriod)
		}
		if tenant.reads++; tenant.reads >= livelyReads {
			tenant.stay()
		}
	}
	return count, err
}

// stay keeps the goroutine for a period. That sets a deadline once a period, and not for each read.
func (tenant *tenant) stay() {
	tenant.reads, tenant.livelyUntil = 0, time.Now().Add(livelyPeriod)
	tenant.stream.setReadDeadline(tenant.livelyUntil)
}
