package server

import (
	"context"
	"errors"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// drainTimeout is for HTTP requests under way; a forge waits no longer.
	drainTimeout = 10 * time.Second
	// reuseGrace is how long a connection that cannot be handed over is given to send its next request.
	reuseGrace = 2 * time.Second
	drainPoll  = 2 * time.Millisecond
	// maxCarried keeps a Handover within the size of one variable.
	maxCarried = 8192
)

// httpServer is an http.Server that can end without dropping a request. Shutdown alone
// drops one that is accepted but not yet read, and one on its way over an idle connection.
type httpServer struct {
	*http.Server
	accepting sync.WaitGroup
	closing   atomic.Bool // each answer ends its connection

	mutex sync.Mutex
	peers map[net.Conn]*peer
}

// peer is an open connection. Its server's mutex guards it.
type peer struct {
	portable *portableConnection // or nil
	state    http.ConnState
	since    time.Time
	early    bool // it is from before the drain
	overdue  bool // it has had its drainTimeout
}

type peerKey struct{}

func drainable(plain *http.Server) *httpServer {
	server, routes := &httpServer{Server: plain, peers: map[net.Conn]*peer{}}, plain.Handler
	plain.ConnState = server.track
	plain.ConnContext = func(ctx context.Context, connection net.Conn) context.Context {
		return context.WithValue(ctx, peerKey{}, connection)
	}
	plain.Handler = http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
		// The library does not say so of a request that it had read ahead.
		server.track(request.Context().Value(peerKey{}).(net.Conn), http.StateActive)
		if server.closing.Load() && request.Header.Get("Upgrade") == "" {
			writer.Header().Set("Connection", "close")
			writer = lastAnswer{writer}
		}
		routes.ServeHTTP(writer, request)
	})
	return server
}

// lastAnswer puts back the header, which is cleared from a plugin's answers.
type lastAnswer struct{ http.ResponseWriter }

func (answer lastAnswer) Unwrap() http.ResponseWriter { return answer.ResponseWriter }

func (answer lastAnswer) WriteHeader(status int) {
	answer.Header().Set("Connection", "close")
	answer.ResponseWriter.WriteHeader(status)
}

func (server *httpServer) start(port net.Listener) {
	server.accepting.Go(func() { _ = server.Serve(port) })
}

func (server *httpServer) track(connection net.Conn, state http.ConnState) {
	server.mutex.Lock()
	defer server.mutex.Unlock()
	if state == http.StateNew {
		address, _ := connection.LocalAddr().(portableAddress)
		server.peers[connection] = &peer{portable: address.connection, early: !server.closing.Load()}
	}
	peer := server.peers[connection]
	if peer == nil {
		return
	}
	peer.state, peer.since = state, time.Now()
	if state == http.StateHijacked && peer.portable != nil {
		peer.portable.hijacked.Store(true)
	}
	if state == http.StateHijacked || state == http.StateClosed {
		delete(server.peers, connection)
	}
}

// isAtRest reports whether no request is under way or to be expected.
func (peer *peer) isAtRest() bool {
	if peer.portable != nil {
		return peer.state != http.StateActive && (peer.portable.quiet.Load() || peer.portable.isStalled())
	}
	return peer.state != http.StateActive && time.Since(peer.since) > reuseGrace
}

// await waits until every connection is done, or for drainTimeout.
func (server *httpServer) await(done func(net.Conn, *peer) bool) {
	for deadline := time.Now().Add(drainTimeout); time.Now().Before(deadline); time.Sleep(drainPoll) {
		all := true
		server.mutex.Lock()
		for connection, peer := range server.peers {
			all = done(connection, peer) && all
		}
		server.mutex.Unlock()
		if all {
			return
		}
	}
}

// windDown lets the present connections come to rest while new ones are still served, so that a slow one makes nobody wait.
func (server *httpServer) windDown() {
	server.closing.Store(true)
	server.await(func(_ net.Conn, peer *peer) bool {
		peer.overdue = peer.early && !peer.isAtRest()
		return !peer.overdue
	})
}

// handOver ends a server whose port has been closed, and returns the connections that the next hub can go on with.
func (server *httpServer) handOver() (descriptors []int) {
	server.accepting.Wait()
	server.await(func(connection net.Conn, peer *peer) bool {
		if !peer.isAtRest() {
			return peer.overdue
		}
		if peer.portable == nil || peer.portable.isStalled() || len(descriptors) == maxCarried {
			return true
		}
		descriptor, taken := peer.portable.take()
		if taken {
			descriptors = append(descriptors, descriptor)
			delete(server.peers, connection)
		}
		return taken
	})
	_ = server.Close()
	return descriptors
}

// shutDown ends a server that has no successor.
func (server *httpServer) shutDown() {
	ctx, cancel := context.WithTimeout(context.Background(), drainTimeout)
	defer cancel()
	if errors.Is(server.Shutdown(ctx), context.DeadlineExceeded) {
		_ = server.Close()
	}
	server.accepting.Wait()
}
