package chat

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"strings"
	"unicode"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
)

const (
	maxContentBytes = 16 << 10
	maxPinged       = 20
)

// Draft is a message to send.
type Draft struct {
	Content string
	Parent  ID
	Token   string // makes a repeat by the same user return the first message
	Extra   []byte
}

// messageRecord is a message as it is now, and what is needed to remove it.
type messageRecord struct {
	Message
	Root  ID     `json:"root"`
	Edits []ID   `json:"edits,omitempty"`
	Token string `json:"token,omitempty"` // the key of its token
	// After is a seq of the channel's history that the message's copy there follows.
	After uint64 `json:"after,omitempty"`

	version uint64 // at which it was read
}

// said is a message as the other protocols get it.
type said struct {
	Sender  string `json:"sender"`
	Message string `json:"message"`
}

func (said said) encode() []byte {
	encoded, _ := json.Marshal(said)
	return encoded
}

// markOf is the extra key by which a publish is known to be the copy of a message.
func markOf(id ID) []byte { return fmt.Appendf(nil, `,"%s":"%016X"`, router.ChatKey, uint64(id)) }

func checkContent(content string) error {
	if strings.TrimSpace(content) == "" {
		return router.Errorf(router.BadRequest, "a message cannot be empty")
	}
	if len(content) > maxContentBytes {
		return router.Errorf(router.TooLarge, "a message can have at most %d bytes", maxContentBytes)
	}
	return nil
}

// Send says something in a room, and on its channel.
func (client *Client) Send(channel string, draft Draft, done func(event *Event, repeat bool)) error {
	return client.within(channel, func(room *room, member *member) error {
		chat, user := client.chat, room.user(member)
		record := messageRecord{Message: Message{Author: user, Content: draft.Content, Pinged: room.pinged(draft.Content)}}
		if draft.Token != "" {
			record.Token = fmt.Sprintf("%s%.16x", room.prefix("token"), sha256.Sum256(fmt.Append(nil, user.ID, " ", draft.Token)))
			if first, err := chat.sentUnder(room, record.Token); err != nil {
				return err
			} else if first != nil {
				done(&Event{ID: first.ID, Kind: Send, User: user, Message: &first.Message, Time: first.ID.time(), Room: room.describe()}, true)
				return nil
			}
		}
		if draft.Parent != 0 {
			parent, err := chat.find(room, draft.Parent)
			if err != nil {
				return err
			} else if parent == nil || parent.Deleted {
				return router.Errorf(NoParent, "the parent is no message of this room")
			}
			record.Parent, record.Root = parent.ID, parent.Root
		}
		if err := cmp.Or(client.mayWrite(room), checkContent(draft.Content)); err != nil {
			return err
		}
		event, changes := chat.compose(room, &record)
		if err := client.charge(changes); err != nil {
			return err
		}
		if err := publish(client.session, client.settled, event, changes); err != nil {
			return err
		}
		event.Extra = draft.Extra
		done(event, false)
		chat.spread(room, event, client)
		chat.bridge.relayCommand(event, client.session.IsAdmin())
		return nil
	})
}

func (chat *Chat) sentUnder(room *room, tokenKey string) (*messageRecord, error) {
	var id ID
	if found, err := chat.get(tokenKey, &id); !found || err != nil {
		return nil, err
	}
	return chat.find(room, id)
}

// compose gives a new message its id, and returns its event and all that must be stored.
func (chat *Chat) compose(room *room, record *messageRecord) (*Event, []router.Change) {
	event := chat.newEvent(room, Send, record.Author)
	record.ID, record.Root, event.Message = event.ID, cmp.Or(record.Root, event.ID), &record.Message
	record.After = chat.router.Head(room.folded)
	changes := append(room.logged(event), put(room.key("message", record.ID), record), put(room.threadKey(record.Root, record.ID), record.ID))
	if record.Token != "" {
		changes = append(changes, putOver(0, record.Token, record.ID))
	}
	return event, changes
}

// publish commits a message together with its copy on the channel.
func publish(session *router.Session, settled <-chan error, event *Event, changes []router.Change) error {
	err := session.Publish(&router.Publication{
		Target: event.Room.Channel, Data: said{event.User.Name, event.Message.Content}.encode(), Extra: markOf(event.ID),
		Ack: true, Changes: changes,
	})
	if session.Flush(); err != nil {
		return err
	}
	return <-settled
}

// pinged finds the accounts in the room that a text names as @name.
func (room *room) pinged(content string) (users []User) {
	if !strings.Contains(content, "@") {
		return nil
	}
	named := map[string]bool{}
	for word := range strings.FieldsSeq(content) {
		if name, isPing := strings.CutPrefix(strings.TrimLeft(word, `("'`), "@"); isPing {
			named[names.Fold(name)], named[names.Fold(strings.TrimRightFunc(name, unicode.IsPunct))] = true, true
		}
	}
	for _, user := range room.present() {
		if user.Account && named[names.Fold(user.Name)] && len(users) < maxPinged {
			users = append(users, user)
		}
	}
	return users
}
