package irker

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fbihub/fbihub/plugins"
)

const (
	mostConnections = 512
	datagramBuffer  = 1 << 20
	bindAgainAfter  = 250 * time.Millisecond
	// headStart is how long a connection has to finish before the next is taken. Senders
	// open one for each line, and count on irkerd's serving them in turn.
	headStart = 50 * time.Millisecond
	// lastCall is how long a stopping plugin reads what has been sent already.
	lastCall = 100 * time.Millisecond
)

// port is one address, for TCP and UDP.
type port struct {
	address  string
	hub      *plugins.Hub
	requests chan<- request

	listener *net.TCPListener // nil until both are bound
	packets  *net.UDPConn
	trouble  string
}

// bind shows a failure in the plugin's health. It is not fatal: irkerd, or a second hub on this machine, may yet give the port up.
func (port *port) bind(ctx context.Context) {
	err := port.listen(ctx)
	if err == nil {
		port.hub.SetHealth(true, "listening on "+port.address)
	} else if err.Error() != port.trouble {
		port.trouble = err.Error()
		slog.Warn("cannot listen, and will keep trying", "error", err)
		port.hub.SetHealth(false, fmt.Sprintf("%v; is irkerd still running?", err))
	}
}

func (port *port) listen(ctx context.Context) error {
	var config net.ListenConfig
	listener, err := config.Listen(ctx, "tcp", port.address)
	if err != nil {
		return err
	}
	packets, err := config.ListenPacket(ctx, "udp", listener.Addr().String())
	if err != nil {
		return errors.Join(err, listener.Close())
	}
	port.listener, port.packets = listener.(*net.TCPListener), packets.(*net.UDPConn)
	_ = port.packets.SetReadBuffer(datagramBuffer) // the system's own size serves too
	return nil
}

// serve returns once nothing more will be queued.
func (port *port) serve(ctx context.Context) error {
	for port.listener == nil {
		if !pause(ctx, bindAgainAfter) {
			return nil
		}
		port.bind(ctx)
	}
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return port.accept(ctx) })
	group.Go(func() error { return port.receive(ctx) })
	return group.Wait()
}

type socket interface {
	io.Closer
	SetDeadline(time.Time) error
}

// closeAfterUse has a socket's reads fail soon after the context ends, and returns what closes it.
func closeAfterUse(ctx context.Context, socket socket) func() {
	stop := context.AfterFunc(ctx, func() { _ = socket.SetDeadline(time.Now().Add(lastCall)) })
	return func() {
		stop()
		_ = socket.Close()
	}
}

func (port *port) accept(ctx context.Context) error {
	var readers errgroup.Group
	readers.SetLimit(mostConnections)
	defer closeAfterUse(ctx, port.listener)()
	for {
		connection, err := port.listener.Accept()
		if err != nil && ctx.Err() != nil {
			return readers.Wait()
		}
		if err != nil {
			slog.Warn("cannot accept a connection", "error", err)
			pause(ctx, bindAgainAfter)
			continue
		}
		finished := make(chan struct{})
		if !readers.TryGo(func() error {
			defer close(finished)
			defer closeAfterUse(ctx, connection)()
			port.read(connection, connection.RemoteAddr())
			return nil
		}) {
			slog.Warn("refused a connection, since too many are open", "from", connection.RemoteAddr().String(), "most", mostConnections)
			_ = connection.Close()
			continue
		}
		select {
		case <-finished:
		case <-time.After(headStart):
		}
	}
}

func (port *port) receive(ctx context.Context) error {
	defer closeAfterUse(ctx, port.packets)()
	for buffer := make([]byte, longestRequest); ; {
		size, sender, err := port.packets.ReadFrom(buffer)
		if err != nil && ctx.Err() != nil {
			return nil
		}
		if err != nil {
			return err
		}
		port.read(bytes.NewReader(onOneLine(buffer[:size])), sender)
	}
}

func (port *port) read(stream io.Reader, sender net.Addr) {
	for request, err := range requestsIn(stream) {
		if err != nil {
			slog.Warn("dropped a request", "from", sender.String(), "error", err)
			continue
		}
		request.from = sender.String()
		port.requests <- request
	}
}

// pause reports whether the time passed before the context ended.
func pause(ctx context.Context, duration time.Duration) bool {
	select {
	case <-time.After(duration):
		return true
	case <-ctx.Done():
		return false
	}
}
