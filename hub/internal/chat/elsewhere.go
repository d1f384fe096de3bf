package chat

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
)

// elsewhere is another hub's ledger, as far as it is known here.
type elsewhere struct {
	version uint64
	entries map[seat]presence
}

// hubs is the other hubs on which a user is.
type hubs map[string]struct{}

func (set *hubs) mark(hub string, gone bool) {
	if *set == nil {
		*set = hubs{}
	}
	if delete(*set, hub); !gone {
		(*set)[hub] = struct{}{}
	}
}

func (link *link) tick() {
	link.sendVersion()
	present := link.mesh.Hubs()
	for hub := range link.others {
		if !slices.Contains(present, hub) {
			link.replace(hub, nil)
			delete(link.others, hub)
		}
	}
}

func (link *link) takeNews(hub string, news news) {
	other := link.others[hub]
	if other == nil {
		other = &elsewhere{entries: map[seat]presence{}}
		link.others[hub] = other
	}
	switch {
	case news.Whole:
		other.version = news.Version
		link.replace(hub, news.Entries)
		link.doubtRooms()
		return
	case news.Change != nil:
		link.apply(hub, *news.Change)
	case news.Room != nil:
		link.chat.adopt(*news.Room, true)
	case news.Version != other.version:
		link.mesh.SendToHub(hub, resendKind, nil)
		return
	}
	if news.Version == other.version+1 {
		other.version++
	}
}

// replace applies what differs from a hub's whole ledger. People come before their rooms, and leave before them too.
func (link *link) replace(hub string, entries []presence) {
	changes := maps.Clone(link.others[hub].entries)
	for seat, known := range changes {
		known.Gone = true
		changes[seat] = known
	}
	for _, entry := range entries {
		if known, found := changes[entry.seat()]; found && known.User == entry.User {
			delete(changes, entry.seat())
		} else {
			changes[entry.seat()] = entry
		}
	}
	for _, change := range slices.SortedFunc(maps.Values(changes), func(a, b presence) int {
		return cmp.Or(strings.Compare(a.Channel, b.Channel), cmp.Compare(a.User.ID, b.User.ID))
	}) {
		link.apply(hub, change)
	}
}

func (link *link) apply(hub string, change presence) {
	entries := link.others[hub].entries
	if delete(entries, change.seat()); !change.Gone {
		entries[change.seat()] = presence{User: change.User, Channel: change.Channel}
	}
	if change.Channel == "" {
		link.applyPerson(hub, &change)
	} else if router.CheckChannel(change.Channel) == nil {
		link.applySeat(hub, &change)
	}
}

func (link *link) applyPerson(hub string, change *presence) {
	chat, user := link.chat, change.User
	chat.mutex.Lock()
	defer chat.mutex.Unlock()
	found := chat.people[user.ID]
	if found == nil {
		found = newPerson(user)
		chat.people[user.ID] = found
	}
	if found.hubs.mark(hub, change.Gone); change.Gone {
		chat.forgetIfGone(found)
		return
	}
	link.ledger.agree(change)
	chat.unname(found)
	found.user.Store(&user)
	// Two hubs can give a name away at the same moment, or while they are apart. All pick the same winner.
	winner, loser := found, chat.names[names.Fold(user.Name)]
	if loser != nil {
		if holder := loser.user.Load(); (holder.Account && !user.Account) || (holder.Account == user.Account && holder.ID < user.ID) {
			winner, loser = loser, winner
		}
		for client := range loser.clients {
			client.peer.Drop(router.Fatalf(router.NameTaken, "someone on another hub of the cluster has your name"))
		}
	}
	chat.names[names.Fold(user.Name)] = winner
}

func (link *link) applySeat(hub string, change *presence) {
	chat, user := link.chat, change.User
	room := chat.adopt(chat.newRecord(change.Channel), false)
	for room.mutex.Lock(); room.gone; room.mutex.Lock() {
		room.mutex.Unlock()
		room = chat.adopt(chat.newRecord(change.Channel), false)
	}
	defer room.mutex.Unlock()
	seated, kind := room.members[user.ID], Enter
	first := seated == nil
	if first && change.Gone {
		return
	} else if first {
		seated = &member{person: newPerson(user), clients: map[*Client]struct{}{}}
		room.members[user.ID] = seated
	}
	chat.mutex.Lock()
	seated.person = cmp.Or(chat.people[user.ID], seated.person)
	chat.mutex.Unlock()
	switch seated.hubs.mark(hub, change.Gone); {
	case !change.Gone:
		seated.localName = user.LocalName
		if link.ledger.agree(change); !first {
			return
		}
	case len(seated.clients)+len(seated.hubs) > 0:
		return
	default:
		delete(room.members, user.ID)
		kind = Exit
	}
	if told := change.Event; told != nil && told.Event != nil && told.Kind == kind {
		room.tell(link.restore(room, told), nil)
	} else {
		room.tell(chat.newEvent(room, kind, room.user(seated)), nil)
	}
}
