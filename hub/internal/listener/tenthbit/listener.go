// Package tenthbit speaks Tenthbit, a chat protocol of JSON over TLS, on the chat model.
package tenthbit

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"fmt"
	"net"
	"sync/atomic"

	"github.com/fbihub/fbihub/hub/internal/chat"
	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/transport"
)

// The names that ALPN can choose.
const (
	alpnPlain     = "10bit"
	alpnVersioned = "10bit/0.1"
	alpnGzip      = "10bit-gzip"
	alpnWebSocket = "http/1.1"
)

// Listener is what the connections of both ports share.
type Listener struct {
	router   *router.Router
	chat     *chat.Chat
	name     string
	software string
	peers    []config.Peer

	tickets     tickets
	redemptions chan struct{} // one slot for each that is under way
	run         string        // keeps packets' ids unique across restarts
	packets     atomic.Uint64
}

// New makes the listener of a hub.
func New(hub *router.Router, model *chat.Chat, settings *config.Config, version string) *Listener {
	return &Listener{
		router: hub, chat: model, name: settings.Name, software: "fbihub/" + version, peers: settings.Listen.Tenthbit.Peers,
		redemptions: make(chan struct{}, maxRedemptions), run: rand.Text()[:8],
	}
}

// Secure fits a TLS config to the main port.
func Secure(config *tls.Config) {
	config.NextProtos = []string{alpnGzip, alpnPlain, alpnVersioned, alpnWebSocket}
	// An account lists its certificates' fingerprints, so no authority is asked.
	config.ClientAuth = tls.RequestClientCert
	// Some clients take each record for a packet.
	config.DynamicRecordSizingDisabled = true
}

// SecureWebSocket fits a TLS config to the second port. It asks for no certificate, since a browser would prompt for one.
func SecureWebSocket(config *tls.Config) { config.NextProtos = []string{alpnWebSocket} }

// Serve talks to a client of the main port until it leaves or ctx ends. Web pages of the origins may connect.
func (listener *Listener) Serve(ctx context.Context, socket net.Conn, origins []string) {
	if transport.Handshake(ctx, socket) != nil {
		return
	}
	switch stateOf(socket).NegotiatedProtocol {
	case alpnWebSocket:
		listener.ServeWebSocket(ctx, socket, origins)
	case alpnGzip:
		listener.talk(ctx, transport.NewGzipStream(socket), fingerprintOf(socket))
	default:
		listener.talk(ctx, transport.NewPacketStream(socket), fingerprintOf(socket))
	}
}

// ServeWebSocket is Serve for the second port.
func (listener *Listener) ServeWebSocket(ctx context.Context, socket net.Conn, origins []string) {
	if link, err := transport.NewWebSocket(ctx, socket, origins); err == nil {
		listener.talk(ctx, link, fingerprintOf(socket))
	}
}

func stateOf(socket net.Conn) tls.ConnectionState {
	if secure, ok := socket.(*tls.Conn); ok {
		return secure.ConnectionState()
	}
	return tls.ConnectionState{}
}

func fingerprintOf(socket net.Conn) string {
	if certificates := stateOf(socket).PeerCertificates; len(certificates) > 0 {
		return fmt.Sprintf("%x", sha256.Sum256(certificates[0].Raw))
	}
	return ""
}

// source is the sr of the hub's own packets.
func (listener *Listener) source() string { return "@" + listener.name }
