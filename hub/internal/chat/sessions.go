package chat

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// sessionRecord is stored under a digest of the session's id, which is a secret.
type sessionRecord struct {
	Guest   ID        `json:"guest"`
	Name    string    `json:"name,omitempty"`
	Account string    `json:"account,omitempty"`
	Voucher string    `json:"voucher,omitempty"` // void once the account's secret changes
	Seen    time.Time `json:"seen"`
}

func sessionKey(id ID) string {
	return fmt.Sprintf("session/%.16x", sha256.Sum256(fmt.Append(nil, id)))
}

// Resume takes up a stored session, or else a fresh one, and returns its id.
func (client *Client) Resume(id ID) (ID, error) {
	chat, record := client.chat, sessionRecord{}
	found, err := chat.get(sessionKey(id), &record)
	if err != nil {
		return 0, err
	}
	if !found {
		id, record = randomID(), sessionRecord{Guest: randomID()}
	}
	return id, client.resume(id, record, found)
}

func (client *Client) resume(id ID, record sessionRecord, isStored bool) error {
	chat := client.chat
	// A session that cannot be stored still lasts as long as its connection.
	if time.Since(record.Seen) > chat.options.Keep/10 && (isStored || chat.countSession()) {
		record.Seen = time.Now()
		if err := chat.commit(put(sessionKey(id), record)); err != nil {
			return err
		}
	}
	client.stored, client.storedKey = id, sessionKey(id)
	if record.Account != "" && client.session.Redeem(record.Account, fmt.Sprint(id), record.Voucher) == nil {
		return client.becomeAccount()
	}
	if record.Name != "" && chat.checkName(record.Name, "") == nil {
		if err := client.become(guest(record.Guest, record.Name)); !errors.Is(err, errNameInUse) {
			return err
		}
	}
	if err := client.become(guest(record.Guest, "")); !errors.Is(err, errNameInUse) {
		return err
	}
	// Whoever has taken its generated name must not lock the session out.
	return client.become(guest(record.Guest, guest(randomID(), "").Name))
}

// countSession reports whether there is room to store one more.
func (chat *Chat) countSession() bool {
	chat.mutex.Lock()
	defer chat.mutex.Unlock()
	if chat.sessions >= chat.options.Sessions {
		return false
	}
	chat.sessions++
	return true
}

func (client *Client) editSession(edit func(*sessionRecord)) error {
	record := sessionRecord{Guest: randomID()}
	found, err := client.chat.get(sessionKey(client.stored), &record)
	if edit(&record); err != nil || (!found && record.Account == "") {
		return err
	}
	record.Seen = time.Now()
	return client.chat.commit(put(sessionKey(client.stored), record))
}

// Login ties the session to an account from its next connection on.
func (client *Client) Login(emailOrName, secret string, done func()) error {
	if client.stored == 0 {
		return router.Errorf(router.BadRequest, "only a session that can be resumed can log in")
	}
	account, voucher, err := client.session.Vouch(router.Credentials{User: emailOrName, Secret: secret}, fmt.Sprint(client.stored))
	if err != nil {
		return err
	}
	return client.switchTo(account, voucher, "login", done)
}

// Logout makes the session a guest's again.
func (client *Client) Logout(done func()) error {
	if client.stored == 0 || client.session.IsGuest() {
		return router.Errorf(router.BadRequest, "this session is not logged in")
	}
	return client.switchTo("", "", "logout", done)
}

func (client *Client) switchTo(account, voucher, reason string, done func()) error {
	if err := client.editSession(func(record *sessionRecord) { record.Account, record.Voucher = account, voucher }); err != nil {
		return err
	}
	done()
	client.chat.sayGoodbye(client.stored, client.User().ID, reason)
	return nil
}

// OpenSession stores a session for the account that has logged in elsewhere.
func (chat *Chat) OpenSession(session *router.Session) (ID, error) {
	id := randomID()
	record := sessionRecord{Guest: randomID(), Account: session.Account(), Voucher: session.Voucher(fmt.Sprint(id)), Seen: time.Now()}
	if err := chat.commit(put(sessionKey(id), record)); err != nil {
		return 0, err
	}
	return id, nil
}

// CloseSession forgets a session and sends its connections away.
func (chat *Chat) CloseSession(id ID) error {
	err := chat.commit(remove(sessionKey(id)))
	chat.sayGoodbye(id, 0, "logout")
	return err
}

// sendAway ends this hub's connections of a session.
func (chat *Chat) sendAway(goodbye goodbye) {
	chat.mutex.Lock()
	defer chat.mutex.Unlock()
	people := chat.people
	if known := people[goodbye.User]; known != nil {
		people = map[ID]*person{goodbye.User: known}
	}
	for _, person := range people {
		for client := range person.clients {
			if client.storedKey == goodbye.Session {
				client.peer.Goodbye(goodbye.Reason)
			}
		}
	}
}
