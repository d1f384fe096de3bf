// Package server wires the hub together, and starts, reloads and stops it.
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
	"github.com/fbihub/fbihub/hub/internal/supervisor"
)

const (
	// checkPatience is how long a start waits for plugins to judge their
	// settings. A slower one is started all the same, and may then fail.
	checkPatience = 5 * time.Second
	// drainTimeout is for HTTP requests under way; a forge waits no longer.
	drainTimeout = 10 * time.Second
)

// Server is a running hub.
type Server struct {
	config  atomic.Pointer[config.Config]
	version string
	ports   map[string]net.Listener // by config key

	store      storage
	snapshot   http.Handler    // nil in a cluster
	member     *cluster.Member // nil outside one
	router     *router.Router
	supervisor *supervisor.Supervisor
	console    *console.Console
	chat       *chat.Chat // nil unless a chat protocol is on
	public     *http.Server
	private    *http.Server
	acme       *acmeKeeper      // nil unless the config asks for it
	bayeux     *bayeux.Listener // nil unless it is served

	connections     context.Context // ends when clients are to be sent away
	endConnections  context.CancelFunc
	workers         sync.WaitGroup
	draining        atomic.Bool
	upgradeMutex    sync.Mutex
	upgradesRefused bool
}

// Start binds the ports, opens the store and launches the plugins.
func Start(ctx context.Context, settings *config.Config, version string) (*Server, error) {
	specs := Specs(settings, version)
	if err := checkPlugins(ctx, settings, specs); err != nil {
		return nil, err
	}
	server := &Server{version: version, ports: map[string]net.Listener{}}
	server.config.Store(settings)
	if err := server.open(); err != nil {
		for _, port := range server.ports {
			_ = port.Close()
		}
		if server.store != nil {
			err = errors.Join(err, server.store.Close())
		}
		return nil, err
	}
	server.supervisor.Apply(specs)
	server.serve()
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

func (server *Server) open() error {
	if err := server.bind(); err != nil {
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
	shutDown(server.public)
	server.supervisor.Stop()
	shutDown(server.private)
	server.refuseUpgrades()
	server.endConnections()
	server.workers.Wait()
	if server.chat != nil {
		server.chat.Close()
	}
	return server.store.Close()
}

func shutDown(server *http.Server) {
	ctx, cancel := context.WithTimeout(context.Background(), drainTimeout)
	defer cancel()
	if server.Shutdown(ctx) != nil {
		_ = server.Close()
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
