package mailinglist_test

import (
	"io"
	"log"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapserver"
	"github.com/emersion/go-imap/v2/imapserver/imapmemserver"
	"github.com/emersion/go-sasl"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// server is imapmemserver with XOAUTH2 and faults to switch on.
type server struct {
	t       *testing.T
	address string
	user    *imapmemserver.User

	silent, closed atomic.Bool   // its answers are lost; it refuses logins
	broken         atomic.Uint32 // a UID that cannot be fetched
	hangsUp        atomic.Bool   // on meeting that UID
	logins         atomic.Int32
	token          atomic.Value
}

func startServer(t *testing.T) *server {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	harness.Must(t, err)
	server := &server{t: t, address: listener.Addr().String(), user: imapmemserver.NewUser("bot", password)}
	harness.Must(t, server.user.Create("INBOX", nil))
	memory := imapmemserver.New()
	memory.AddUser(server.user)
	service := imapserver.New(&imapserver.Options{
		InsecureAuth: true,
		Logger:       log.New(io.Discard, "", 0),
		NewSession: func(connection *imapserver.Conn) (imapserver.Session, *imapserver.GreetingData, error) {
			return &session{memory.NewSession(), server, connection}, nil, nil
		},
	})
	go func() { _ = service.Serve(lossyListener{listener, server}) }()
	t.Cleanup(func() { _ = service.Close() })
	return server
}

func (server *server) deliver(messages ...string) { server.deliverAt(time.Now(), messages...) }

func (server *server) deliverAt(received time.Time, messages ...string) {
	for _, message := range messages {
		_, err := server.user.Append("INBOX", strings.NewReader(message), &imap.AppendOptions{Time: received})
		harness.Must(server.t, err)
	}
}

// rebuild gives the mailbox a new UIDVALIDITY, and each message a new date.
func (server *server) rebuild(messages ...string) {
	harness.Must(server.t, server.user.Delete("INBOX"))
	harness.Must(server.t, server.user.Create("INBOX", nil))
	server.deliver(messages...)
}

type lossyListener struct {
	net.Listener
	server *server
}

func (listener lossyListener) Accept() (net.Conn, error) {
	connection, err := listener.Listener.Accept()
	return lossyConnection{connection, listener.server}, err
}

type lossyConnection struct {
	net.Conn
	server *server
}

func (connection lossyConnection) Write(data []byte) (int, error) {
	if connection.server.silent.Load() {
		return len(data), nil
	}
	return connection.Conn.Write(data)
}

type session struct {
	imapserver.Session
	server     *server
	connection *imapserver.Conn
}

func refusal(text string) error { return &imap.Error{Type: imap.StatusResponseTypeNo, Text: text} }

func (session *session) Login(user, secret string) error {
	session.server.logins.Add(1)
	if session.server.closed.Load() {
		return refusal("no entry with " + secret)
	}
	return session.Session.Login(user, secret)
}

func (session *session) Fetch(writer *imapserver.FetchWriter, set imap.NumSet, options *imap.FetchOptions) error {
	if uids, _ := set.(imap.UIDSet); uids.Contains(imap.UID(session.server.broken.Load())) {
		if session.server.hangsUp.Load() {
			_ = session.connection.NetConn().Close()
		}
		return refusal("corrupt")
	}
	return session.Session.Fetch(writer, set, options)
}

func (*session) AuthenticateMechanisms() []string { return []string{"XOAUTH2"} }

func (session *session) Authenticate(string) (sasl.Server, error) { return session, nil }

func (session *session) Next(response []byte) ([]byte, bool, error) {
	if token, _ := session.server.token.Load().(string); string(response) != "user=bot\x01auth=Bearer "+token+"\x01\x01" {
		return nil, true, refusal("bad token")
	}
	return nil, true, session.Login("bot", password)
}
