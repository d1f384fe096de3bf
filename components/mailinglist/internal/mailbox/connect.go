// Package mailbox reads headers over IMAP, with a deadline on every wait.
// It keeps go-imap's types from the rest of the plugin.
package mailbox

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapclient"
)

// Server says where and how to connect.
type Server struct {
	Address  string
	TLS      *tls.Config // nil for plain text
	StartTLS bool
	Timeout  time.Duration
}

// Connection is for one goroutine.
type Connection struct {
	socket  net.Conn
	client  *imapclient.Client
	timeout time.Duration
	arrived chan struct{}
	strays  chan chan Message
	release func() bool
}

// Dial connects and reads the greeting. The connection ends with the context.
func Dial(ctx context.Context, server Server) (*Connection, error) {
	socket, err := (&net.Dialer{Timeout: server.Timeout}).DialContext(ctx, "tcp", server.Address)
	if err != nil {
		return nil, err
	}
	connection := &Connection{socket: socket, timeout: server.Timeout, arrived: make(chan struct{}, 1), strays: make(chan chan Message, mostStrays)}
	connection.release = context.AfterFunc(ctx, connection.hangUp)
	if err := connection.within("connecting", func() error { return connection.greet(ctx, server) }); err != nil {
		connection.Close()
		return nil, err
	}
	return connection, nil
}

func (connection *Connection) greet(ctx context.Context, server Server) (err error) {
	options := &imapclient.Options{
		TLSConfig:             server.TLS,
		UnilateralDataHandler: &imapclient.UnilateralDataHandler{Mailbox: connection.notice, Fetch: connection.stray},
	}
	switch {
	case server.StartTLS:
		if connection.client, err = imapclient.NewStartTLS(connection.socket, options); err != nil {
			return fmt.Errorf("STARTTLS: %w", err)
		}
	case server.TLS != nil:
		secured := tls.Client(connection.socket, server.TLS)
		if err := secured.HandshakeContext(ctx); err != nil {
			if _, plain := errors.AsType[tls.RecordHeaderError](err); plain {
				return errors.New("the port does not speak TLS; it may need starttls = true")
			}
			return err
		}
		connection.client = imapclient.New(secured, options)
	default:
		connection.client = imapclient.New(connection.socket, options)
	}
	return connection.client.WaitGreeting()
}

// notice runs on the client's reader, and so must not block.
func (connection *Connection) notice(data *imapclient.UnilateralDataMailbox) {
	if data.NumMessages != nil {
		select {
		case connection.arrived <- struct{}{}:
		default:
		}
	}
}

// within hangs up on a step that is late, which is the only way to cancel one.
func (connection *Connection) within(doing string, step func() error) error {
	timer := time.AfterFunc(connection.timeout, connection.hangUp)
	err := step()
	if !timer.Stop() {
		return fmt.Errorf("%s: no answer within %s", doing, connection.timeout)
	}
	// go-imap closes the socket when the server does, and a later write knows only of that.
	if errors.Is(err, net.ErrClosed) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%s: the server closed the connection", doing)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", doing, err)
	}
	return nil
}

func (connection *Connection) hangUp() { _ = connection.socket.Close() }

// Close ends the connection and its goroutines.
func (connection *Connection) Close() {
	connection.release()
	connection.hangUp()
	if connection.client != nil {
		_ = connection.client.Close()
	}
}

// Refused reports whether the server said no or left a message out, which leaves the connection usable.
func Refused(err error) bool {
	refusal, ok := errors.AsType[*imap.Error](err)
	return ok && refusal.Type != imap.StatusResponseTypeBye || errors.Is(err, errLeftOut)
}
