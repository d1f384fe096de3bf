package chat

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"sync/atomic"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
)

// person is a user while it is connected.
type person struct {
	user atomic.Pointer[User]
	// Guarded by the chat's mutex.
	clients map[*Client]struct{}
	hubs    hubs
}

func newPerson(user User) *person {
	person := &person{clients: map[*Client]struct{}{}}
	person.user.Store(&user)
	return person
}

var errNameInUse = router.Errorf(router.NameTaken, "someone else here has that name")

func randomID() ID {
	var random [8]byte
	_, _ = rand.Read(random[:])
	return max(ID(binary.BigEndian.Uint64(random[:])), 1)
}

// idOf is the lasting id of an account, a foreign user or a publisher.
func idOf(name string) ID {
	sum := sha256.Sum256([]byte(names.Fold(name)))
	return ID(binary.BigEndian.Uint64(sum[:]))
}

func guest(id ID, name string) User {
	if name == "" {
		name = fmt.Sprintf("guest-%08x", uint32(id))
	}
	return User{ID: id, Name: name, DisplayName: name}
}

// BeGuest makes the client a user for as long as it is connected.
func (client *Client) BeGuest(name string) error {
	if name != "" {
		if err := client.chat.checkName(name, ""); err != nil {
			return err
		}
	}
	return client.become(guest(randomID(), name))
}

// BeForeign makes the client a user of another server, who has a guest's rights.
func (client *Client) BeForeign(name, server string) error {
	if err := router.CheckComponent(name); err != nil {
		return err
	}
	name += "@" + server
	return client.become(User{ID: idOf(name), Name: name, DisplayName: name})
}

// BeAccount logs the client in.
func (client *Client) BeAccount(credentials router.Credentials) error {
	if err := client.session.Authenticate(credentials); err != nil {
		return err
	}
	return client.becomeAccount()
}

func (client *Client) becomeAccount() error {
	name := client.session.Account()
	user := User{ID: idOf(name), Name: name, DisplayName: name, Account: true, Admin: client.session.IsAdmin()}
	if _, err := client.chat.get("account/"+names.Fold(name), &user.DisplayName); err != nil {
		return err
	}
	client.limiter = newLimiter(client.chat.options.Rate * accountFactor)
	return client.become(user)
}

func (client *Client) become(user User) error {
	chat := client.chat
	chat.link.catchUp()
	chat.mutex.Lock()
	defer chat.mutex.Unlock()
	if client.person != nil {
		return router.Errorf(router.BadRequest, "this connection has said who it is already")
	}
	found := chat.people[user.ID]
	if found == nil {
		// A guest can hold an account's name only if the account is newer than the guest.
		if holder := chat.names[names.Fold(user.Name)]; holder != nil && !user.Account {
			return errNameInUse
		} else if holder != nil {
			for other := range holder.clients {
				other.peer.Drop(router.Fatalf(router.NameTaken, "your name now belongs to an account"))
			}
		}
		found = newPerson(user)
		chat.people[user.ID], chat.names[names.Fold(user.Name)] = found, found
	} else if user.Account {
		found.user.Store(&user)
	}
	found.clients[client], client.person = struct{}{}, found
	chat.link.announce(presence{User: *found.user.Load()})
	return nil
}

// depart reports whether the client was its user's last.
func (chat *Chat) depart(client *Client) bool {
	chat.mutex.Lock()
	defer chat.mutex.Unlock()
	person := client.person
	if delete(person.clients, client); len(person.clients) > 0 {
		return false
	}
	chat.link.announce(presence{User: *person.user.Load(), Gone: true})
	return chat.forgetIfGone(person)
}

// forgetIfGone and unname need the chat's lock.
func (chat *Chat) forgetIfGone(person *person) bool {
	gone := len(person.clients)+len(person.hubs) == 0
	if gone {
		delete(chat.people, person.user.Load().ID)
		chat.unname(person)
	}
	return gone
}

func (chat *Chat) unname(person *person) {
	if key := names.Fold(person.user.Load().Name); chat.names[key] == person {
		delete(chat.names, key)
	}
}

// IsOtherHub reports whether a server is another hub of the cluster, whose users are this one's too.
func (chat *Chat) IsOtherHub(server string) bool {
	return chat.link != nil && slices.ContainsFunc(chat.link.mesh.Hubs(), func(hub string) bool { return names.Fold(hub) == names.Fold(server) })
}

// FindUser looks among those who are connected.
func (chat *Chat) FindUser(name string) (User, bool) {
	chat.link.catchUp()
	chat.mutex.Lock()
	defer chat.mutex.Unlock()
	if person := chat.names[names.Fold(name)]; person != nil {
		return *person.user.Load(), true
	}
	return User{}, false
}

// SetDisplayName renames the user in every room. A guest's name is its display name.
func (client *Client) SetDisplayName(name string, done func(User)) error {
	chat, before := client.chat, client.User()
	if err := chat.checkName(name, client.session.Account()); err != nil {
		return err
	}
	user := before
	if user.DisplayName = name; !user.Account {
		user.Name = name
	}
	if err := chat.rename(client.person, user); err != nil {
		return err
	}
	if err := client.saveName(user); err != nil {
		_ = chat.rename(client.person, before)
		return err
	}
	done(user)
	chat.mutex.Lock()
	rooms := slices.Collect(maps.Values(chat.rooms))
	chat.mutex.Unlock()
	for _, room := range rooms {
		room.mutex.Lock()
		if member := room.members[user.ID]; member != nil {
			event := chat.newEvent(room, Rename, room.user(member))
			if before.Name != user.Name {
				event.Former = before.Name
			}
			client.note(room, event)
			chat.spread(room, event, nil)
		}
		room.mutex.Unlock()
	}
	return nil
}

func (chat *Chat) rename(person *person, user User) error {
	chat.link.catchUp()
	chat.mutex.Lock()
	defer chat.mutex.Unlock()
	if holder := chat.names[names.Fold(user.Name)]; holder != nil && holder != person {
		return errNameInUse
	}
	chat.unname(person)
	person.user.Store(&user)
	chat.names[names.Fold(user.Name)] = person
	chat.link.announce(presence{User: user})
	return nil
}

func (client *Client) saveName(user User) error {
	switch {
	case user.Account:
		return client.chat.commit(put("account/"+names.Fold(user.Name), user.DisplayName))
	case client.stored != 0:
		return client.editSession(func(record *sessionRecord) { record.Name = user.Name })
	}
	return nil
}
