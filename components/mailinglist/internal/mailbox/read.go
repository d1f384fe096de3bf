package mailbox

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapclient"
)

const longestHeader = 64 << 10

// Message is the wanted part of a message's header.
type Message struct {
	UID      uint32
	Received time.Time
	Header   []byte
}

// Open opens a mailbox read-only, or opens it afresh, and returns its UIDVALIDITY.
func (connection *Connection) Open(name string) (validity uint32, err error) {
	err = connection.within("opening "+name, func() error {
		data, err := connection.client.Select(name, &imap.SelectOptions{ReadOnly: true}).Wait()
		if err == nil {
			validity = data.UIDValidity
		}
		return err
	})
	return validity, err
}

// After returns the UIDs above last, in order.
func (connection *Connection) After(last uint32) (uids []uint32, err error) {
	criteria := &imap.SearchCriteria{UID: []imap.UIDSet{{{Start: imap.UID(max(last, 1))}}}}
	err = connection.within("looking for mail", func() error {
		data, err := connection.client.UIDSearch(criteria, nil).Wait()
		if err != nil {
			return err
		}
		set, _ := data.All.(imap.UIDSet)
		found, _ := set.Nums()
		for _, uid := range found {
			if uint32(uid) > last { // N:* always holds the newest message
				uids = append(uids, uint32(uid))
			}
		}
		return nil
	})
	slices.Sort(uids)
	return uids, err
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
	err = connection.within("reading headers", func() error {
		command := connection.client.Fetch(set, options)
		var failure error
		for data := command.Next(); data != nil; data = command.Next() {
			message, err := readMessage(data)
			failure = cmp.Or(failure, err)
			if message.Header != nil && slices.Contains(uids, message.UID) {
				messages = append(messages, message)
			}
		}
		return errors.Join(command.Close(), failure)
	})
	slices.SortFunc(messages, func(a, b Message) int { return cmp.Compare(a.UID, b.UID) })
	return messages, err
}

func readMessage(data *imapclient.FetchMessageData) (message Message, err error) {
	for item := data.Next(); item != nil; item = data.Next() {
		switch item := item.(type) {
		case imapclient.FetchItemDataUID:
			message.UID = uint32(item.UID)
		case imapclient.FetchItemDataInternalDate:
			message.Received = item.Time
		case imapclient.FetchItemDataBodySection:
			if item.Literal != nil {
				message.Header, err = io.ReadAll(io.LimitReader(item.Literal, longestHeader))
			}
		}
	}
	return message, err
}

// Wait returns when mail may have come, and after the interval at the latest.
// Leaving IDLE needs an answer, which shows up a half-open connection.
func (connection *Connection) Wait(interval time.Duration) error {
	var idle *imapclient.IdleCommand
	err := connection.within("starting IDLE", func() (err error) {
		if connection.client.Caps().Has(imap.CapIdle) {
			idle, err = connection.client.Idle()
		}
		return err
	})
	if err != nil && !Refused(err) {
		return err
	}
	select {
	case <-connection.arrived:
	case <-time.After(interval):
	case <-connection.client.Closed():
		return errors.New("the server closed the connection")
	}
	if idle == nil {
		return nil
	}
	return connection.within("ending IDLE", func() error { return cmp.Or(idle.Close(), idle.Wait()) })
}
