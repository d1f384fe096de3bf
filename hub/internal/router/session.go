package router

import (
	"cmp"
	"fmt"
	"net/netip"
	"sync"
	"sync/atomic"

	"github.com/fbihub/fbihub/internal/names"
)

// Peer is a listener's end of a session. Any goroutine may call it, and no method may block.
type Peer interface {
	// Deliver queues events. A peer that is falling behind but still reading
	// returns a channel that closes when it makes progress.
	Deliver(batch *Batch) (congested <-chan struct{})
	// Notify reports something that is not an event.
	Notify(notice Notice)
	// Settled reports the end of a publish that had an Ack, or that failed after Publish returned.
	Settled(publication *Publication, receipt Receipt, err error)
	// Drop tells the peer to close the session, and why.
	Drop(reason *Error)
}

// NoticeKind tells notices apart.
type NoticeKind int

// The kinds of Notice.
const (
	Joined  NoticeKind = iota // Origin subscribed to Channel
	Left                      // Origin unsubscribed from Channel, or went away
	Refused                   // Origin could not use Event, or the hub has a gap in Channel
)

// Notice is news for a peer other than an event.
type Notice struct {
	Kind    NoticeKind
	Origin  string
	Channel string
	Error   *Error
	Event   *Event
}

// IsGap reports whether events were missed, which leaves the subscription as it is.
func (notice Notice) IsGap() bool {
	return notice.Event == nil && notice.Error != nil && notice.Error.Code == Gap
}

// Session is one connection or plugin. Its methods are for one goroutine at a
// time, unless they say otherwise.
type Session struct {
	router   *Router
	peer     Peer
	protocol string
	identity atomic.Pointer[identity]

	// gate is held around each delivery, so that a confirmation can be placed
	// exactly where a subscription's events begin or end.
	gate          sync.Mutex
	subscriptions map[string]*subscription
	watches       map[string]*watch
	wildcards     int // how many of them are not literal

	address      netip.Addr
	failedLogins int
	requests     bucket // of a guest
	route        route
	batch        *Batch
	batchBytes   int
	acknowledged []Publication // in the batch, and waiting for Settled
	inFlight     inFlight
}

type role int

const (
	guest role = iota
	member
	plugin
	operator
	service
)

// identity is replaced whole, never edited.
type identity struct {
	name    string
	role    role
	account Account
	rights  Rights
	handle  string // what it holds in place of a name that it shares with other logins
}

// held is the name by which the session is reached.
func (identity *identity) held() string { return names.Fold(cmp.Or(identity.handle, identity.name)) }

// announced reports whether others are told of this session.
func (identity *identity) announced() bool {
	return (identity.role == member && identity.handle == "") || identity.role == plugin
}

// Connect opens a guest's session.
func (router *Router) Connect(peer Peer, protocol string) (*Session, error) {
	return router.open(peer, protocol, identity{role: guest})
}

// ConnectOperator opens a session with every right, for the owner of the control socket.
func (router *Router) ConnectOperator(peer Peer, protocol string) (*Session, error) {
	return router.open(peer, protocol, identity{role: operator, rights: NewRights([]string{"*"}, []string{"*"})})
}

// ConnectService opens a session with every right for a part of the hub, whose comings and goings nobody is told of.
func (router *Router) ConnectService(peer Peer, name string) (*Session, error) {
	return router.open(peer, name, identity{name: name, role: service, rights: NewRights([]string{"*"}, []string{"*"})})
}

// ConnectPlugin opens a plugin's session, which has the given rights and no others.
func (router *Router) ConnectPlugin(peer Peer, name string, rights Rights) (*Session, error) {
	return router.open(peer, "plugin", identity{name: name, role: plugin, rights: rights})
}

func (router *Router) open(peer Peer, protocol string, identity identity) (*Session, error) {
	router.mutex.Lock()
	defer router.mutex.Unlock()
	policy := router.policy.Load()
	router.lastNumber++
	switch identity.role {
	case guest:
		if len(router.sessions) >= policy.Limits.Connections {
			return nil, Fatalf(TooMany, "the hub is at its limit of %d connections", policy.Limits.Connections)
		}
		identity.name, identity.rights = fmt.Sprintf("~%d", router.lastNumber), policy.Guests
	case operator:
		identity.name = fmt.Sprintf("%%operator/%d", router.lastNumber)
	}
	session := &Session{router: router, peer: peer, protocol: protocol}
	if err := session.assume(&identity); err != nil {
		return nil, err
	}
	router.sessions[session] = struct{}{}
	return session, nil
}

// assume takes a name and gives up the last one. The caller holds the router's lock.
func (session *Session) assume(next *identity) error {
	components, key := session.router.components, next.held()
	if holder := components[key]; holder != nil && holder != session {
		return Errorf(NameTaken, "%q is already connected; log in as %q to have a second connection", next.name, next.name+"/2")
	}
	if last := session.identity.Swap(next); last != nil {
		delete(components, last.held())
	}
	components[key] = session
	return nil
}

// Name is the origin of the session's events. Any goroutine may call it.
func (session *Session) Name() string { return session.identity.Load().name }

// IsGuest reports whether the session has yet to log in. Any goroutine may call it.
func (session *Session) IsGuest() bool { return session.identity.Load().role == guest }

// IsAdmin reports whether the session is an admin account's or the operator's. Any goroutine may call it.
func (session *Session) IsAdmin() bool {
	identity := session.identity.Load()
	return identity.account.Admin || identity.role == operator
}

// Rights returns those in force. Any goroutine may call it.
func (session *Session) Rights() Rights { return session.identity.Load().rights }

// PacketLimit is the size of the largest packet that the session may send.
func (session *Session) PacketLimit() int {
	limits := &session.router.policy.Load().Limits
	if session.IsGuest() {
		return limits.GuestPacket
	}
	return limits.Packet
}

// Close settles what was published, frees the name and leaves every channel.
func (session *Session) Close() {
	session.Settle()
	router, key := session.router, session.identity.Load().held()
	router.mutex.Lock()
	delete(router.sessions, session)
	if router.components[key] == session {
		delete(router.components, key)
	}
	router.mutex.Unlock()
	session.unwatchAll()
	session.Unsubscribe(session.Subscriptions(), nil)
}

// Reject tells an event's origin that this session could not use it. Any goroutine may call it.
func (session *Session) Reject(event Event, reason *Error) {
	name, hub, err := session.router.link.Split(event.Origin)
	if err != nil {
		return
	}
	event.Origin = name
	notice := Notice{Kind: Refused, Origin: session.Name(), Error: reason, Event: &event}
	if hub != "" {
		session.router.link.Reject(hub, names.Fold(name), notice)
	} else if sender := session.router.component(names.Fold(name)); sender != nil {
		sender.peer.Notify(notice)
	}
}

func (router *Router) component(key string) *Session {
	router.mutex.RLock()
	defer router.mutex.RUnlock()
	return router.components[key]
}
