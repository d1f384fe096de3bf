package client

import (
	"context"
	"hash/crc32"
	"strings"
	"sync"
)

const mostMembers = 20_000 // known in one channel

// presence is where the client is and who is with it, for any goroutine to
// read. No callback runs under its lock.
type presence struct {
	mutex   sync.Mutex
	nick    string
	dialect dialect
	stays   map[string]*stay // by folded name
	entries [1024]chan struct{}
}

// stay lasts from a JOIN to a PART, a KICK or the end of the link.
type stay struct {
	channel string
	members map[string]bool // by folded nick
}

func newPresence(nick string) *presence {
	return &presence{nick: nick, dialect: usualDialect, stays: map[string]*stay{}}
}

// Nick returns the nick that the client has, or last had.
func (client *Client) Nick() string {
	client.presence.mutex.Lock()
	defer client.presence.mutex.Unlock()
	return client.presence.nick
}

// Inside reports whether the client is in the channel.
func (client *Client) Inside(channel string) (inside bool) {
	client.presence.visit(channel, func(*stay) { inside = true })
	return inside
}

// AwaitJoin waits until the client is in the channel.
func (client *Client) AwaitJoin(ctx context.Context, channel string) error {
	for {
		entry := client.presence.nextEntry(channel)
		if client.Inside(channel) {
			return nil
		}
		select {
		case <-entry:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// Present reports whether the nick is known to be in one of the client's channels.
func (client *Client) Present(channel, nick string) (present bool) {
	presence := client.presence
	presence.visit(channel, func(stay *stay) { present = stay.members[presence.dialect.fold(nick)] })
	return present
}

// nextEntry returns what is closed when a stay begins in a channel, or in one of a like name.
func (presence *presence) nextEntry(channel string) <-chan struct{} {
	presence.mutex.Lock()
	defer presence.mutex.Unlock()
	return *presence.entry(channel)
}

// entry spreads those who wait, so that one join does not wake thousands.
func (presence *presence) entry(channel string) *chan struct{} {
	entry := &presence.entries[crc32.ChecksumIEEE([]byte(Fold(channel)))%uint32(len(presence.entries))]
	if *entry == nil {
		*entry = make(chan struct{})
	}
	return entry
}

// visit calls use under the lock, if the client is in the channel.
func (presence *presence) visit(channel string, use func(*stay)) {
	presence.mutex.Lock()
	defer presence.mutex.Unlock()
	if stay := presence.stays[presence.dialect.fold(channel)]; stay != nil {
		use(stay)
	}
}

func (presence *presence) setNick(nick string) {
	presence.mutex.Lock()
	defer presence.mutex.Unlock()
	presence.nick = nick
}

func (presence *presence) setDialect(dialect dialect) {
	presence.mutex.Lock()
	defer presence.mutex.Unlock()
	stays := map[string]*stay{}
	for _, stay := range presence.stays {
		stays[dialect.fold(stay.channel)] = stay
	}
	presence.dialect, presence.stays = dialect, stays
}

func (presence *presence) enter(channel string) {
	presence.mutex.Lock()
	defer presence.mutex.Unlock()
	presence.stays[presence.dialect.fold(channel)] = &stay{channel: channel, members: map[string]bool{}}
	entry := presence.entry(channel)
	close(*entry)
	*entry = nil
}

func (presence *presence) leave(channel string) {
	presence.visit(channel, func(*stay) { delete(presence.stays, presence.dialect.fold(channel)) })
}

func (presence *presence) leaveAll() {
	presence.mutex.Lock()
	defer presence.mutex.Unlock()
	clear(presence.stays)
}

// addMembers takes nicks as NAMES lists them, with or without a mark of rank.
func (presence *presence) addMembers(channel string, names ...string) {
	presence.visit(channel, func(stay *stay) {
		for _, name := range names {
			if len(stay.members) < mostMembers && len(name) <= longestNick {
				stay.members[presence.dialect.fold(strings.TrimLeft(name, presence.dialect.memberPrefixes))] = true
			}
		}
	})
}

func (presence *presence) removeMember(channel, nick string) {
	presence.visit(channel, func(stay *stay) { delete(stay.members, presence.dialect.fold(nick)) })
}

// renameMember acts on every channel. An empty new nick removes the member.
func (presence *presence) renameMember(from, to string) {
	presence.mutex.Lock()
	defer presence.mutex.Unlock()
	from, to = presence.dialect.fold(from), presence.dialect.fold(to)
	for _, stay := range presence.stays {
		if stay.members[from] {
			delete(stay.members, from)
			if to != "" && len(to) <= longestNick {
				stay.members[to] = true
			}
		}
	}
}
