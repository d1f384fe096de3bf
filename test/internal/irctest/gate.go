package irctest

import (
	"io"
	"net"
	"sync"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// Gate stands before a server, so that one client can lose it while the others stay.
type Gate struct {
	Address string

	mutex   sync.Mutex
	shut    bool
	sockets []net.Conn
}

// OpenGate passes connections on to the server.
func OpenGate(t testing.TB, server string) *Gate {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	harness.Must(t, err)
	gate := &Gate{Address: listener.Addr().String()}
	var workers sync.WaitGroup
	workers.Go(func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			workers.Go(func() { gate.pass(near, server) })
		}
	})
	t.Cleanup(func() {
		_ = listener.Close()
		gate.SetShut(true)
		workers.Wait()
	})
	return gate
}

func (gate *Gate) pass(near net.Conn, server string) {
	defer func() { _ = near.Close() }()
	far, err := net.Dial("tcp", server)
	if err != nil {
		return
	}
	gate.mutex.Lock()
	gate.sockets = append(gate.sockets, near, far)
	shut := gate.shut
	gate.mutex.Unlock()
	var copies sync.WaitGroup
	if !shut {
		copies.Go(func() {
			_, _ = io.Copy(near, far)
			_ = near.Close()
		})
		_, _ = io.Copy(far, near)
	}
	_ = far.Close()
	copies.Wait()
}

// SetShut ends every connection, and says whether new ones end at once too.
func (gate *Gate) SetShut(shut bool) {
	gate.mutex.Lock()
	defer gate.mutex.Unlock()
	for _, socket := range gate.sockets {
		_ = socket.Close()
	}
	gate.shut, gate.sockets = shut, nil
}
