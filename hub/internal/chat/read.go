package chat

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

const (
	defaultAmount = 50
	maxAmount     = 200
	// maxThreadMessages bounds a page of threads, however many replies they have.
	maxThreadMessages = 2000
)

func paging(before ID, amount int) (ID, int) {
	if amount <= 0 {
		amount = defaultAmount
	}
	return cmp.Or(before, math.MaxUint64), min(amount, maxAmount)
}

// Message returns a message's latest text.
func (client *Client) Message(channel string, id ID) (message Message, err error) {
	err = client.within(channel, func(room *room, _ *member) error {
		record, err := client.chat.find(room, id)
		if err != nil || record == nil || record.Deleted || record.ID != id {
			return cmp.Or(err, error(errNoMessage))
		}
		message = record.Message
		return nil
	})
	return message, err
}

// Events returns the newest of a room's log before an id, oldest first.
func (client *Client) Events(channel string, before ID, amount int) (events []Event, err error) {
	before, amount = paging(before, amount)
	err = client.within(channel, func(room *room, _ *member) error {
		var floor ID
		err := each(client.chat, room.prefix("event"), room.key("event", before), func(_ string, event Event) bool {
			if events = append(events, event); len(events) == amount {
				floor = event.ID
			}
			return floor == 0
		})
		if err != nil {
			return err
		}
		published, err := client.chat.published(room, floor, before, amount)
		for _, message := range published {
			events = append(events, Event{ID: message.ID, Kind: Send, User: message.Author, Message: &message})
		}
		slices.SortFunc(events, func(a, b Event) int { return cmp.Compare(a.ID, b.ID) })
		events = events[max(len(events)-amount, 0):]
		described := room.describe()
		for index := range events {
			events[index].Time, events[index].Room = events[index].ID.time(), described
		}
		return err
	})
	return events, err
}

// Threads returns the newest threads whose roots come before an id, with all their messages, oldest first.
func (client *Client) Threads(channel string, before ID, amount int) (messages []Message, err error) {
	before, amount = paging(before, amount)
	err = client.within(channel, func(room *room, _ *member) error {
		threads, floor, err := client.chat.threads(room, before, amount)
		if err != nil {
			return err
		}
		published, err := client.chat.published(room, floor, before, amount)
		for _, root := range published {
			threads[root.ID] = append(threads[root.ID], root)
		}
		roots := slices.Sorted(maps.Keys(threads))
		for _, root := range roots[max(len(roots)-amount, 0):] {
			messages = append(messages, threads[root]...)
		}
		slices.SortFunc(messages, func(a, b Message) int { return cmp.Compare(a.ID, b.ID) })
		return err
	})
	return messages, err
}

// threads reads the room's own index, by root. If it stops early, floor is the newest root that it left out.
func (chat *Chat) threads(room *room, before ID, amount int) (threads map[ID][]Message, floor ID, _ error) {
	threads = map[ID][]Message{}
	needed, count := map[ID]bool{}, 0
	var failure error
	// "0" sorts after the slash, and so after every message of that root.
	err := each(chat, room.prefix("thread"), room.key("thread", before)+"0", func(key string, id ID) bool {
		inverted, _ := strconv.ParseUint(strings.Split(key, "/")[2], 16, 64)
		root := ID(^inverted)
		if count >= maxThreadMessages && len(threads) > 1 {
			delete(threads, root)
		}
		if count >= maxThreadMessages || (threads[root] == nil && len(threads) == amount) {
			floor = root
			return false
		}
		var record messageRecord
		found, err := chat.get(room.key("message", id), &record)
		// Replies come first here. A deleted message stays, blank, only to hold them together.
		if failure = err; found && (!record.Deleted || needed[id]) {
			threads[root], needed[record.Parent], count = append(threads[root], record.Message), true, count+1
		}
		return err == nil
	})
	return threads, floor, cmp.Or(err, failure)
}
