// Package transport moves lines of JSON over TCP, TLS and WebSocket, within
// bounds, so that listeners only have to translate them.
package transport

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"sync"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

const (
	// writeTimeout is how long a peer may take none of what is waiting for it.
	writeTimeout = time.Minute
	// lingerTimeout is how long a peer gets to read its last lines.
	lingerTimeout = 30 * time.Second
	// shutdownGrace replaces lingerTimeout when the hub stops.
	shutdownGrace = 2 * time.Second
	acceptBackoff = 100 * time.Millisecond
)

// Handler takes a connection's packets, on one goroutine at a time.
type Handler interface {
	// PacketLimit is asked anew for each packet, since a login raises it.
	PacketLimit() int
	// Packet takes one packet, whose bytes last until Idle. It holds no line
	// feed unless it is not valid JSON. An error ends Receive.
	Packet(packet []byte) error
	// Idle comes when the input at hand is used up.
	Idle()
}

// Connection is one client.
type Connection interface {
	// Outbox takes what is sent to the client.
	Outbox() *Outbox
	// Address is the client's, as host:port.
	Address() string
	// Receive hands packets over until the client or the Outbox ends. Its error
	// is the handler's, a *router.Error for a limit, or the network's.
	Receive(handler Handler) error
	// Interrupt makes Receive return, and leaves the Outbox open. Any goroutine may call it.
	Interrupt()
	// Close ends the Outbox, lets the client read what is left, and hangs up.
	Close()
	// Abort hangs up at once. Any goroutine may call it.
	Abort()
}

func tooLarge(limit int) error {
	return router.Fatalf(router.TooLarge, "a packet can have at most %d bytes on this connection", limit)
}

// OnShutdown interrupts the connection when ctx ends, and hangs up if it then
// takes too long to close. Call stop after Close.
func OnShutdown(ctx context.Context, connection Connection) (stop func() bool) {
	return context.AfterFunc(ctx, func() {
		connection.Interrupt()
		time.AfterFunc(shutdownGrace, connection.Abort)
	})
}

// Accept runs serve for each connection until the listener closes, and then waits for them all.
func Accept(listener net.Listener, serve func(net.Conn)) {
	var connections sync.WaitGroup
	defer connections.Wait()
	for failing := false; ; {
		connection, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err == nil {
			connections.Go(func() { serve(connection) })
		} else {
			if !failing {
				slog.Error("cannot accept connections", "address", listener.Addr().String(), "error", err)
			}
			time.Sleep(acceptBackoff)
		}
		failing = err != nil
	}
}
