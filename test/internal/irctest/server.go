// Package irctest holds the IRC side of tests: a scripted server, a real one,
// and a client that watches a channel. It shares no code with the irc plugin.
package irctest

import (
	"bufio"
	"crypto/tls"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// Script sees each line before the server does, and returns true to keep it from the server.
type Script func(peer *Peer, line string) bool

// Server is a fake IRC server. Left alone it welcomes every nick, allows every
// join, answers PING and records what is said.
type Server struct {
	Address string
	TLS     *tls.Config // set it before Start
	t       testing.TB
	workers sync.WaitGroup

	mutex    sync.Mutex
	listener net.Listener
	peers    []*Peer
	script   Script
	received []string
	said     map[string][]string
}

// Peer is the server's end of one connection.
type Peer struct {
	net.Conn
	Nick string
}

// Send writes one formatted line. A peer that has gone is no error.
func (peer *Peer) Send(format string, arguments ...any) {
	_, _ = fmt.Fprintf(peer, format+"\r\n", arguments...)
}

// NewServer reserves an address, at which nothing listens yet.
func NewServer(t testing.TB) *Server {
	t.Helper()
	server := &Server{t: t, Address: harness.FreeAddress(t), said: map[string][]string{}}
	t.Cleanup(server.Stop)
	return server
}

// StartServer is NewServer and Start.
func StartServer(t testing.TB) *Server {
	t.Helper()
	server := NewServer(t)
	server.Start()
	return server
}

// Start listens, also after a Stop.
func (server *Server) Start() {
	server.t.Helper()
	// A child that another test is starting holds our closed sockets until its exec.
	var listener net.Listener
	harness.Eventually(server.t, server.Address+" to be free", func() bool {
		var err error
		listener, err = net.Listen("tcp", server.Address)
		return err == nil
	})
	if server.TLS != nil {
		listener = tls.NewListener(listener, server.TLS)
	}
	server.mutex.Lock()
	defer server.mutex.Unlock()
	server.listener = listener
	server.workers.Go(func() {
		for {
			socket, err := listener.Accept()
			if err != nil {
				return
			}
			server.workers.Go(func() { server.serve(&Peer{Conn: socket}) })
		}
	})
}

// Stop ends every connection and stops listening.
func (server *Server) Stop() {
	server.mutex.Lock()
	if server.listener != nil {
		_ = server.listener.Close()
	}
	for _, peer := range server.peers {
		_ = peer.Close()
	}
	server.listener, server.peers = nil, nil
	server.mutex.Unlock()
	server.workers.Wait()
}

// SetScript replaces the script. Nil leaves the server alone again.
func (server *Server) SetScript(script Script) {
	server.mutex.Lock()
	defer server.mutex.Unlock()
	server.script = script
}

func (server *Server) serve(peer *Peer) {
	defer func() { _ = peer.Close() }()
	server.mutex.Lock()
	server.peers = append(server.peers, peer)
	stopped := server.listener == nil
	server.mutex.Unlock()
	for scanner := bufio.NewScanner(peer); !stopped && scanner.Scan(); {
		line := scanner.Text()
		server.mutex.Lock()
		server.received = append(server.received, line)
		script := server.script
		server.mutex.Unlock()
		if script == nil || !script(peer, line) {
			server.answer(peer, line)
		}
	}
}

func (server *Server) answer(peer *Peer, line string) {
	switch command, rest, _ := strings.Cut(line, " "); command {
	case "NICK":
		peer.Nick = rest
	case "USER":
		peer.Send(":irc.test 001 %s :Welcome", peer.Nick)
	case "JOIN":
		peer.Send(":%s!~bot@client.test JOIN :%s", peer.Nick, rest)
	case "PING":
		peer.Send(":irc.test PONG irc.test %s", rest)
	case "PRIVMSG":
		target, text, _ := strings.Cut(rest, " :")
		server.mutex.Lock()
		defer server.mutex.Unlock()
		server.said[target] = append(server.said[target], text)
	case "QUIT":
		_ = peer.Close()
	}
}

// Received returns every line so far, from all connections.
func (server *Server) Received() []string {
	server.mutex.Lock()
	defer server.mutex.Unlock()
	return slices.Clone(server.received)
}

// Said returns the messages to a target that the script let through, without colours.
func (server *Server) Said(target string) []string {
	server.mutex.Lock()
	defer server.mutex.Unlock()
	var texts []string
	for _, text := range server.said[target] {
		texts = append(texts, Plain(text))
	}
	return texts
}

// WaitSaid waits for a message that holds part, and returns all that was said to the target.
func (server *Server) WaitSaid(target, part string) []string {
	server.t.Helper()
	harness.Eventually(server.t, fmt.Sprintf("%q in %s", part, target), func() bool {
		return slices.ContainsFunc(server.Said(target), func(text string) bool { return strings.Contains(text, part) })
	})
	return server.Said(target)
}

// Tell sends one formatted line to every connection.
func (server *Server) Tell(format string, arguments ...any) {
	server.mutex.Lock()
	defer server.mutex.Unlock()
	for _, peer := range server.peers {
		peer.Send(format, arguments...)
	}
}
