package chat

import (
	"bytes"
	"cmp"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// maxEdits bounds what one deletion must blank.
const maxEdits = 100

var errNoMessage = router.Errorf(router.NotFound, "there is no such message in this room")

// ErrDeleted refuses an edit of a deleted message.
var ErrDeleted = router.Errorf(router.NotFound, "that message is deleted")

// find returns nil if the room has no message of this id, or of an edit with this id.
func (chat *Chat) find(room *room, id ID) (*messageRecord, error) {
	var record messageRecord
	if version, err := chat.getVersion(room.key("message", id), &record); version != 0 || err != nil {
		record.version = version
		return &record, err
	}
	if id.isOfHistory() {
		return chat.findPublished(room, id)
	}
	var event Event
	if found, err := chat.get(room.key("event", id), &event); !found || err != nil || event.Kind != Edit {
		return nil, err
	}
	return chat.find(room, event.Message.ID)
}

func (client *Client) mayRevise(room *room, user User, record *messageRecord) error {
	if user.ID != record.Author.ID && !user.Host && !client.session.IsAdmin() {
		return router.Errorf(router.Forbidden, "only its author, a host or an admin can change a message")
	}
	return client.mayWrite(room)
}

// Edit replaces a message's text.
func (client *Client) Edit(channel string, id ID, content string, extra []byte, done func(*Event)) error {
	return client.within(channel, func(room *room, member *member) error {
		user := room.user(member)
		record, err := client.chat.find(room, id)
		if err != nil || record == nil {
			return cmp.Or(err, error(errNoMessage))
		} else if record.Deleted {
			return ErrDeleted
		}
		if err := cmp.Or(client.mayRevise(room, user, record), checkContent(content)); err != nil {
			return err
		}
		if record.ID.isOfHistory() || len(record.Edits) >= maxEdits {
			return router.Errorf(router.BadRequest, "this is a publish, or has been edited %d times, and can only be deleted", maxEdits)
		}
		event := client.chat.newEvent(room, Edit, user)
		record.Content, record.Pinged, record.Edits = content, room.pinged(content), append(record.Edits, event.ID)
		event.Message, event.Extra = &record.Message, extra
		changes := append(room.logged(event), putOver(record.version, room.key("message", record.ID), record))
		if err := client.charge(changes); err != nil {
			return err
		}
		if err := client.chat.commit(changes...); err != nil {
			return err
		}
		done(event)
		client.chat.spread(room, event, client)
		return nil
	})
}

// Delete blanks a message wherever it is stored. done gets nil if there was nothing to delete.
func (client *Client) Delete(channel string, id ID, done func(*Event)) error {
	return client.within(channel, func(room *room, member *member) error {
		chat, user := client.chat, room.user(member)
		record, err := chat.find(room, id)
		if err != nil {
			return err
		} else if record == nil || record.Deleted {
			done(nil)
			return nil
		}
		if err := client.mayRevise(room, user, record); err != nil {
			return err
		}
		event := chat.newEvent(room, Delete, user)
		record.Content, record.Pinged, record.Deleted, event.Message = "", nil, true, &record.Message
		write := &router.Write{Changes: append(room.logged(event), putOver(record.version, room.key("message", record.ID), record))}
		for _, id := range append(record.Edits, record.ID) {
			earlier := &Event{}
			if found, err := chat.get(room.key("event", id), earlier); err != nil {
				return err
			} else if found {
				earlier.Message = &record.Message
				write.Changes = append(write.Changes, put(room.key("event", id), earlier))
			}
		}
		if write.Redaction, err = chat.redaction(room, record); err != nil {
			return err
		}
		if err := chat.write(write); err != nil {
			return err
		}
		done(event)
		client.chat.spread(room, event, client)
		return nil
	})
}

// redaction blanks a message's copy in the channel's history. It is nil if there is none.
func (chat *Chat) redaction(room *room, record *messageRecord) (*router.Redaction, error) {
	// The copy follows After at once, but for what others published at that moment.
	const searched = 100_000
	mark := markOf(record.ID)
	for after := record.After; after < record.After+searched; {
		events, err := chat.store.Read(room.folded, after, historyPage)
		if err != nil || len(events) == 0 {
			return nil, err
		}
		for _, event := range events {
			if after = event.Seq; bytes.Equal(event.Extra, mark) || ID(event.Time.UnixNano()) == record.ID {
				return &router.Redaction{Channel: room.folded, Seq: event.Seq, Data: said{Sender: record.Author.Name}.encode(), Extra: mark}, nil
			}
		}
	}
	return nil, nil
}
