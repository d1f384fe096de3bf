package xmpptest

import (
	"crypto/rand"
	"encoding/xml"
	"fmt"
	"html"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"

	"mellium.im/sasl"
	"mellium.im/xmlstream"
	"mellium.im/xmpp"
	"mellium.im/xmpp/jid"

	"github.com/fbihub/fbihub/internal/trust"
	"github.com/fbihub/fbihub/test/internal/harness"
)

// Stanza is one that a user got.
type Stanza struct {
	XMLName  xml.Name
	ID       string    `xml:"id,attr"`
	Type     string    `xml:"type,attr"`
	From     string    `xml:"from,attr"`
	Body     string    `xml:"body"`
	Unstyled *struct{} `xml:"urn:xmpp:styling:0 unstyled"`
	Others   []struct {
		XMLName xml.Name
	} `xml:",any"`
}

// User is a person's client.
type User struct {
	t       testing.TB
	session *xmpp.Session
	mutex   sync.Mutex
	got     []Stanza
}

// LogIn connects an account, past the gate.
func (server *Prosody) LogIn(name string) *User {
	t := server.t
	t.Helper()
	secure, err := trust.Only(server.CAFile)
	harness.Must(t, err)
	secure.ServerName = Domain
	socket, err := net.Dial("tcp", server.Address)
	harness.Must(t, err)
	session, err := xmpp.NewClientSession(t.Context(), jid.MustParse(name+"@"+Domain), socket,
		xmpp.StartTLS(secure),
		xmpp.SASL("", Password, sasl.ScramSha1), xmpp.BindResource())
	harness.Must(t, err)
	user := &User{t: t, session: session}
	var serving sync.WaitGroup
	serving.Go(func() { _ = session.Serve(xmpp.HandlerFunc(user.take)) })
	t.Cleanup(func() {
		_ = socket.Close()
		serving.Wait()
	})
	user.Send("<presence/>")
	return user
}

func (user *User) take(rest xmlstream.TokenReadEncoder, start *xml.StartElement) error {
	var stanza Stanza
	err := xml.NewTokenDecoder(xmlstream.MultiReader(xmlstream.Token(*start), rest)).Decode(&stanza)
	user.mutex.Lock()
	defer user.mutex.Unlock()
	user.got = append(user.got, stanza)
	return err
}

// Send writes XML as it is, and returns once the server has dealt with it.
func (user *User) Send(format string, arguments ...any) {
	user.t.Helper()
	id := rand.Text()
	_, err := fmt.Fprintf(user.session.Conn(), "%s<iq type='get' id='%s'><ping xmlns='urn:xmpp:ping'/></iq>", fmt.Sprintf(format, arguments...), id)
	harness.Must(user.t, err)
	harness.Eventually(user.t, "the server's pong", func() bool {
		return len(user.Got(func(stanza Stanza) bool { return stanza.ID == id })) > 0
	})
}

// Got returns the stanzas that match, oldest first.
func (user *User) Got(matches func(Stanza) bool) []Stanza {
	user.mutex.Lock()
	defer user.mutex.Unlock()
	return slices.DeleteFunc(slices.Clone(user.got), func(stanza Stanza) bool { return !matches(stanza) })
}

// FromBot returns the bot's messages, in the room and in private.
func (user *User) FromBot() []Stanza {
	return user.Got(func(stanza Stanza) bool {
		return stanza.Body != "" && (strings.HasPrefix(stanza.From, Room+"/FBI_") || strings.HasPrefix(stanza.From, "fbi@") || stanza.From == Room+"/FBI")
	})
}

// Join enters [Room], and makes it if need be.
func (user *User) Join(nick string) {
	user.Send("<presence to='%s/%s'><x xmlns='http://jabber.org/protocol/muc'/></presence>", Room, nick)
}

// Say writes in [Room].
func (user *User) Say(text string) {
	user.Send("<message type='groupchat' to='%s'><body>%s</body></message>", Room, html.EscapeString(text))
}

// Manage sends [Room] a query of an "admin" or an "owner".
func (user *User) Manage(as, query string) {
	user.Send("<iq type='set' id='manage' to='%s'><query xmlns='http://jabber.org/protocol/muc#%s'>%s</query></iq>", Room, as, query)
}

// Configure sets one field of the form of [Room].
func (user *User) Configure(field, value string) {
	user.Manage("owner", "<x xmlns='jabber:x:data' type='submit'><field var='FORM_TYPE'><value>http://jabber.org/protocol/muc#roomconfig</value></field>"+
		"<field var='muc#roomconfig_"+field+"'><value>"+value+"</value></field></x>")
}
