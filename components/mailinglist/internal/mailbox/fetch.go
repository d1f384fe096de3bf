package mailbox

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapclient"
)

const (
	longestHeader = 64 << 10
	// mostStrays is more than a batch. One beyond it counts as left out.
	mostStrays = 256
)

var errLeftOut = errors.New("the server's answer left out a message")

// Message is the wanted part of a message's header.
type Message struct {
	UID      uint32
	Received time.Time
	Header   []byte
}

// Fetch returns the fields of those messages that still exist, in order.
func (connection *Connection) Fetch(uids []uint32, fields []string) (messages []Message, err error) {
	var set imap.UIDSet
	for _, uid := range uids {
		set.AddNum(imap.UID(uid))
	}
	options := &imap.FetchOptions{UID: true, InternalDate: true, BodySection: []*imap.FetchItemBodySection{{
		Specifier: imap.PartSpecifierHeader, HeaderFields: fields, Peek: true, Partial: &imap.SectionPartial{Size: longestHeader},
	}}}
	missing := slices.Clone(uids)
	keep := func(message Message) {
		if index := slices.Index(missing, message.UID); index >= 0 && message.Header != nil {
			messages, missing = append(messages, message), slices.Delete(missing, index, index+1)
		}
	}
	err = connection.within("reading headers", func() error {
		command := connection.client.Fetch(set, options)
		var failure error
		for data := command.Next(); data != nil; data = command.Next() {
			message, err := readMessage(data, func() {})
			failure = cmp.Or(failure, err)
			keep(message)
		}
		failure = errors.Join(command.Close(), failure)
		for range len(connection.strays) {
			keep(<-<-connection.strays)
		}
		return failure
	})
	if err == nil && len(missing) > 0 {
		err = connection.expectDeleted(missing)
	}
	slices.SortFunc(messages, func(a, b Message) int { return cmp.Compare(a.UID, b.UID) })
	return messages, err
}

// stray gets the answers that go-imap cannot match to their command: those whose
// UID follows the header, or came before with flags alone. Each has a goroutine,
// but the command cannot end until the header is read, so Fetch finds it queued.
func (connection *Connection) stray(data *imapclient.FetchMessageData) {
	result := make(chan Message, 1)
	defer close(result)
	message, err := readMessage(data, func() {
		select {
		case connection.strays <- result:
		default:
		}
	})
	if err == nil {
		result <- message
	}
}

// expectDeleted tells a message that is gone from one that would be passed in silence.
func (connection *Connection) expectDeleted(missing []uint32) error {
	present, err := connection.After(slices.Min(missing) - 1)
	for _, uid := range missing {
		if slices.Contains(present, uid) {
			return fmt.Errorf("%w, UID %d", errLeftOut, uid)
		}
	}
	return err
}

func readMessage(data *imapclient.FetchMessageData, beforeHeader func()) (message Message, err error) {
	for item := data.Next(); item != nil; item = data.Next() {
		switch item := item.(type) {
		case imapclient.FetchItemDataUID:
			message.UID = uint32(item.UID)
		case imapclient.FetchItemDataInternalDate:
			message.Received = item.Time
		case imapclient.FetchItemDataBodySection:
			if item.Literal != nil {
				beforeHeader()
				message.Header, err = io.ReadAll(io.LimitReader(item.Literal, longestHeader))
			}
		}
	}
	return message, err
}
