package transport

import (
	"context"
	"crypto/tls"
	"io"
	"net"
	"sync/atomic"
	"time"
)

const (
	handshakeTimeout = 10 * time.Second
	hangUpTimeout    = time.Second
	// writePiece is how much must get through within each writeTimeout.
	writePiece = 256 << 10
)

// stream is a Connection of lines, over TCP, TLS or a Unix socket.
type stream struct {
	connection  net.Conn
	input       io.Reader // the connection, after any bytes that were read to tell its kind
	outbox      Outbox
	direct      directSocket
	interrupted atomic.Bool
	hasSpoken   bool                   // it has sent a line
	tenant      atomic.Pointer[tenant] // nil unless it is in a Lot
}

// NewStream wraps a connection, completing its TLS handshake if it has one.
func NewStream(ctx context.Context, connection net.Conn) (Connection, error) {
	if err := Handshake(ctx, connection); err != nil {
		return nil, err
	}
	return newStream(connection, connection), nil
}

// Handshake completes a connection's TLS handshake, if it has one. On an error the connection is closed.
func Handshake(ctx context.Context, connection net.Conn) error {
	if secure, ok := connection.(*tls.Conn); ok {
		ctx, cancel := context.WithTimeout(ctx, handshakeTimeout)
		defer cancel()
		if err := secure.HandshakeContext(ctx); err != nil {
			_ = connection.Close()
			return err
		}
	}
	return nil
}

func newStream(connection net.Conn, input io.Reader) *stream {
	stream := &stream{connection: connection, input: input}
	stream.outbox.sink = stream
	stream.direct.attach(connection)
	return stream
}

func (stream *stream) Outbox() *Outbox { return &stream.outbox }

func (stream *stream) Address() string { return stream.connection.RemoteAddr().String() }

func (stream *stream) tryWrite(lines []byte) int { return stream.direct.write(lines) }

func (stream *stream) write(lines []byte) error {
	// A deadline left behind would fail the next direct write.
	defer func() { _ = stream.connection.SetWriteDeadline(time.Time{}) }()
	for len(lines) > 0 {
		_ = stream.connection.SetWriteDeadline(time.Now().Add(writeTimeout))
		written, err := stream.connection.Write(lines[:min(len(lines), writePiece)])
		if err != nil {
			return err
		}
		lines = lines[written:]
	}
	return nil
}

func (stream *stream) Interrupt() {
	stream.interrupted.Store(true)
	_ = stream.connection.SetReadDeadline(time.Unix(1, 0))
	stream.wake()
}

// wake lets a parked stream find that it has ended.
func (stream *stream) wake() {
	if tenant := stream.tenant.Load(); tenant != nil {
		tenant.lot.wake(tenant.ticket)
	}
}

func (stream *stream) Close() {
	stream.outbox.finish(stream.Abort)
	stream.hangUp()
}

func (stream *stream) hangUp() {
	// Closing over unread input resets the connection, and the client could lose our last lines.
	if half, ok := stream.connection.(interface{ CloseWrite() error }); ok && half.CloseWrite() == nil {
		_ = stream.connection.SetReadDeadline(time.Now().Add(hangUpTimeout))
		_, _ = io.Copy(io.Discard, stream.connection)
	}
	stream.Abort()
}

func (stream *stream) Abort() {
	_ = stream.connection.Close()
	stream.wake()
}
