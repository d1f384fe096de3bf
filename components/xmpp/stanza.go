package xmpp

import (
	"cmp"
	"crypto/rand"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"
)

// The codes that a room puts in a presence.
const (
	statusSelf     = "110"
	statusCreated  = "201"
	statusBanned   = "301"
	statusRenamed  = "303"
	statusKicked   = "307"
	statusShutdown = "332"
)

// stanza is a message, a presence or an iq, with the parts that the bot reads or writes.
// All are strings, so that nothing that a stranger sends can fail to decode.
type stanza struct {
	XMLName xml.Name
	ID      string   `xml:"id,attr,omitempty"`
	Type    string   `xml:"type,attr,omitempty"`
	From    string   `xml:"from,attr,omitempty"`
	To      string   `xml:"to,attr,omitempty"`
	Body    string   `xml:"jabber:client body,omitempty"`
	Error   *refusal `xml:"jabber:client error"`

	Origin   *origin   `xml:"urn:xmpp:sid:0 origin-id"`
	Unstyled *struct{} `xml:"urn:xmpp:styling:0 unstyled"`
	Ping     *struct{} `xml:"urn:xmpp:ping ping"`
	Info     *struct{} `xml:"http://jabber.org/protocol/disco#info query"`
	Entry    *entry    `xml:"http://jabber.org/protocol/muc x"`
	Occupant *occupant `xml:"http://jabber.org/protocol/muc#user x"`
	Others   []element `xml:",any"`
}

type element struct{ XMLName xml.Name }

type origin struct {
	ID string `xml:"id,attr"`
}

// entry asks to be let into a room, with no history.
type entry struct {
	Password string `xml:"password,omitempty"`
	History  struct {
		MostCharacters int `xml:"maxchars,attr"`
	} `xml:"history"`
}

// occupant is what a room tells of someone in it.
type occupant struct {
	Item *struct {
		Address string `xml:"jid,attr"`
		Role    string `xml:"role,attr"`
		Reason  string `xml:"reason"`
	} `xml:"item"`
	Statuses []status `xml:"status"`
	Destroy  *struct {
		Reason string `xml:"reason"`
	} `xml:"destroy"`
}

type status struct {
	Code string `xml:"code,attr"`
}

func (occupant *occupant) has(code string) bool {
	return slices.Contains(occupant.Statuses, status{code})
}

// refusal is the error of a stanza or of the stream.
type refusal struct {
	Type       string    `xml:"type,attr,omitempty"`
	Text       string    `xml:"text,omitempty"`
	Conditions []element `xml:",any"`
}

func (refusal *refusal) condition() string {
	for _, condition := range refusal.Conditions {
		if strings.HasPrefix(condition.XMLName.Space, "urn:ietf:params:xml:ns:xmpp-") {
			return condition.XMLName.Local
		}
	}
	return ""
}

func (refusal *refusal) is(conditions ...string) bool {
	return slices.Contains(conditions, refusal.condition())
}

func (refusal *refusal) Error() string {
	return withReason(cmp.Or(refusal.condition(), "an unnamed error"), refusal.Text)
}

func withReason(what, reason string) string {
	if reason == "" {
		return what
	}
	return fmt.Sprintf("%s (%.100s)", what, reason)
}

func newStanza(name, kind, to string) *stanza {
	return &stanza{XMLName: xml.Name{Local: name}, Type: kind, To: to, ID: rand.Text()}
}

// split takes an address apart. In a room, the resource is a nick.
func split(address string) (bare, resource string) {
	bare, resource, _ = strings.Cut(address, "/")
	return bare, resource
}
