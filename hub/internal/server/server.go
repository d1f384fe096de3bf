// Package server wires the hub together, and starts, reloads, restarts and stops it.
package server

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fbihub/fbihub/hub/internal/chat"
	"github.com/fbihub/fbihub/hub/internal/cluster"
	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/console"
	"github.com/fbihub/fbihub/hub/internal/control"
	"github.com/fbihub/fbihub/hub/internal/listener/bayeux"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/store"
	"github.com/fbihub/fbihub/hub/internal/supervisor"
	"github.com/fbihub/fbihub/hub/internal/why"
)

// checkPatience is how long a start waits for plugins to judge their
// settings. A slower one is started all the same, and may then fail.
const checkPatience = 5 * time.Second

// Server is a running hub.
type Server struct {
	config  atomic.Pointer[config.Config]
	version string
	ports   map[string]net.Listener // by config key, as they are served
	sockets []socket                // what is under them
	binary  string                  // the path that a restart runs

	restarts   chan net.Conn
	restarting atomic.Bool

	store      storage
	snapshot   http.Handler    // nil in a cluster
	member     *cluster.Member // nil outside one
	file       *store.Store    // the same as store; nil in a cluster
	router     *router.Router
	supervisor *supervisor.Supervisor
	why        *why.Teller
	console    *console.Console
	chat       *chat.Chat  // nil unless a chat protocol is on
	acme       *acmeKeeper // nil unless the config asks for it
	public     *httpServer
	private    *httpServer
	bayeux     *bayeux.Listener // nil unless it is served

	connections     context.Context // ends when clients are to be sent away
	endConnections  context.CancelFunc
	workers         sync.WaitGroup
	draining        atomic.Bool
	upgradeMutex    sync.Mutex
	upgradesRefused bool
}

// Start binds the ports, opens the store and launches the plugins.
func Start(ctx context.Context, settings *config.Config, version string, inheritance *Inheritance) (*Server, error) {
	specs := Specs(settings, version)
	if err := checkPlugins(ctx, settings, specs); err != nil {
		return nil, err
	}
	server := &Server{version: version, ports: map[string]net.Listener{}, binary: inheritance.binary, restarts: make(chan net.Conn, 1)}
	server.config.Store(settings)
	if err := server.open(inheritance); err != nil {
		server.removeControlSocket()
		server.closePorts()
		if server.store != nil {
			err = errors.Join(err, server.store.Close())
		}
		return nil, err
	}
	server.supervisor.Apply(specs)
	server.applyCap()
	server.serve()
	server.workers.Go(func() { server.supervisor.TendCursors(server.connections) })
	server.workers.Go(func() { server.why.Run(server.connections) })
	if server.acme != nil {
		server.workers.Go(func() { server.acme.run(server.connections) })
	}
	if server.member != nil {
		server.workers.Go(func() { server.member.Link.Follow(server.connections) })
	}
	return server, nil
}

func checkPlugins(ctx context.Context, settings *config.Config, specs []supervisor.Spec) error {
	ctx, cancel := context.WithTimeout(ctx, checkPatience)
	defer cancel()
	findings := supervisor.Check(ctx, specs)
	for _, warning := range findings.Warnings {
		slog.Warn(settings.Explain(warning).Error())
	}
	return settings.Explain(findings.Refusals...)
}

func (server *Server) open(inheritance *Inheritance) error {
	if err := server.bind(inheritance); err != nil {
		return err
	}
	if err := server.openData(); err != nil {
		return err
	}
	if err := server.secure(); err != nil {
		return err
	}
	return server.openChat()
}

func (server *Server) openChat() (err error) {
	if running := server.config.Load(); running.Listen.Forst != nil || running.Listen.Tenthbit != nil {
		table := running.Chat
		var others chat.Mesh
		if server.member != nil {
			others = server.member.ChatMesh()
		}
		server.chat, err = chat.Open(server.router, server.store, chat.Options{
			BotName: table.Name, Keep: table.Keep, DefaultRoom: table.DefaultRoom, Rooms: table.Rooms,
			Sessions: table.Sessions, GuestBytes: int(table.GuestBytes), Rate: table.Rate, Mesh: others,
		})
	}
	return err
}

// Stop drains the hub from the outside in: requests finish while their plugins
// still run, and plugins finish while their listeners still hear them.
func (server *Server) Stop() error {
	server.draining.Store(true)
	for key, port := range server.ports {
		if key != httpPort && key != controlPort {
			_ = port.Close()
		}
	}
	if server.bayeux != nil {
		server.bayeux.ReleasePolls()
	}
	server.public.shutDown()
	server.supervisor.Stop()
	server.removeControlSocket()
	server.private.shutDown()
	return server.finish()
}

// finish sends the clients away and closes the store.
func (server *Server) finish() error {
	server.refuseUpgrades()
	server.endConnections()
	server.workers.Wait()
	if server.chat != nil {
		server.chat.Close()
	}
	return server.store.Close()
}

func (server *Server) closePorts() {
	for _, port := range server.ports {
		_ = port.Close()
	}
	for _, socket := range server.sockets {
		_ = socket.listener.Close()
	}
}

func (server *Server) removeControlSocket() {
	if _, ours := server.ports[controlPort]; ours {
		control.Remove(server.config.Load().DataDir)
	}
}

// Status describes the hub, and returns a signal of the next change among its plugins.
func (server *Server) Status() (control.Status, <-chan struct{}) {
	plugins, changed := server.supervisor.Status()
	status := control.Status{
		Name: server.config.Load().Name, Version: server.version, Ready: !server.draining.Load(), PublicURL: server.config.Load().PublicURL(),
		Listeners: map[string]string{}, Connections: server.router.Connections(), Plugins: plugins,
	}
	if table := server.config.Load().HTTP; table != nil {
		status.HTTPS = table.TLS
	}
	if server.acme != nil {
		status.Certificate = server.acme.status()
	}
	if server.file != nil {
		status.Store = new(server.file.Usage())
	}
	if server.member != nil {
		status.Cluster = server.member.Status()
		status.Ready = status.Ready && status.Cluster.Trouble == ""
	}
	for key, port := range server.ports {
		if key != controlPort {
			status.Listeners[key] = port.Addr().String()
		}
	}
	for _, plugin := range plugins {
		status.Ready = status.Ready && plugin.IsReady()
	}
	return status, changed
}
