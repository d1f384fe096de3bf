package mailbox

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapclient"
)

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
