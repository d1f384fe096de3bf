package server

import (
	"context"
	"crypto/tls"
	"maps"
	"net"
	"sync"

	"golang.org/x/net/netutil"

	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/control"
	"github.com/fbihub/fbihub/hub/internal/listener/fbi"
	"github.com/fbihub/fbihub/hub/internal/listener/jstp"
	"github.com/fbihub/fbihub/hub/internal/listener/tenthbit"
	"github.com/fbihub/fbihub/hub/internal/transport"
	"github.com/fbihub/fbihub/internal/settings"
)

// Ports are known by their keys in the config.
const (
	httpPort    = "http.address"
	fbiPort     = "listen.fbi.address"
	fbiTLSPort  = "listen.fbi.tls_address"
	jstpPort    = "listen.jstp.address"
	controlPort = "control"

	tenthbitPort          = "listen.tenthbit.address"
	tenthbitWebSocketPort = "listen.tenthbit.websocket_address"
)

func addresses(settings *config.Config) map[string]string {
	addresses := map[string]string{}
	if settings.HTTP != nil {
		addresses[httpPort] = settings.HTTP.Address
	}
	if fbi := settings.Listen.FBI; fbi != nil {
		addresses[fbiPort], addresses[fbiTLSPort] = fbi.Address, fbi.TLSAddress
	}
	if jstp := settings.Listen.JSTP; jstp != nil {
		addresses[jstpPort] = jstp.Address
	}
	if tenthbit := settings.Listen.Tenthbit; tenthbit != nil {
		addresses[tenthbitPort], addresses[tenthbitWebSocketPort] = tenthbit.Address, tenthbit.WebSocketAddress
	}
	return addresses
}

// spareRequests keeps webhooks coming in while the hub is at its limit of connections.
const spareRequests = 1024

// securePorts are those with TLS, and what each changes about it.
var securePorts = map[string]func(*tls.Config){
	fbiTLSPort: func(*tls.Config) {}, tenthbitPort: tenthbit.Secure, tenthbitWebSocketPort: tenthbit.SecureWebSocket,
}

// secure puts TLS on the ports that have it.
func (server *Server) secure() error {
	running, fits := server.config.Load(), maps.Clone(securePorts)
	if port, ok := server.ports[httpPort]; ok {
		// This goes under TLS, which the HTTP server must see.
		server.ports[httpPort] = netutil.LimitListener(port, running.Limits.Connections+spareRequests)
		if running.HTTP.TLS {
			fits[httpPort] = func(*tls.Config) {}
		}
	}
	load := sync.OnceValues(func() (*certificate, error) { return openCertificate(running) })
	for key, fit := range fits {
		port, ok := server.ports[key]
		if !ok {
			continue
		}
		certificate, err := load()
		if err != nil {
			return running.Explain(settings.Problemf("tls", "%v", err))
		}
		secure := &tls.Config{GetCertificate: certificate.get, MinVersion: tls.VersionTLS12}
		if running.TLS != nil && running.TLS.ACME != nil {
			if server.acme == nil {
				server.acme = newACMEKeeper(&server.config, server.store, certificate)
			}
			secure.GetCertificate, secure.GetConfigForClient = server.acme.get, server.acme.forChallenge
		}
		fit(secure)
		server.ports[key] = tls.NewListener(port, secure)
	}
	return nil
}

func (server *Server) serve() {
	server.connections, server.endConnections = context.WithCancel(context.Background())
	server.public, server.private = drainable(newHTTPServer(server.publicRoutes())), drainable(newHTTPServer(server.controlRoutes()))
	control.Guard(server.private.Server)
	timeout := server.config.Load().Limits.RequestTimeout
	server.public.ReadTimeout, server.public.ReadHeaderTimeout = timeout, min(timeout, server.public.ReadHeaderTimeout)
	transport.SetPacketTimeout(timeout)
	var chats *tenthbit.Listener
	if settings := server.config.Load(); settings.Listen.Tenthbit != nil {
		chats = tenthbit.New(server.router, server.chat, settings, server.version)
	}
	for key, port := range server.ports {
		if web := map[string]*httpServer{httpPort: server.public, controlPort: server.private}[key]; web != nil {
			web.start(port)
			continue
		}
		server.workers.Go(func() {
			switch key {
			case jstpPort:
				transport.Accept(port, server.serveJSTP)
			case tenthbitPort:
				transport.Accept(port, func(connection net.Conn) { chats.Serve(server.connections, connection, server.origins()) })
			case tenthbitWebSocketPort:
				transport.Accept(port, func(connection net.Conn) { chats.ServeWebSocket(server.connections, connection, server.origins()) })
			default:
				server.acceptFBI(port)
			}
		})
	}
}

func (server *Server) serveJSTP(connection net.Conn) {
	if link, err := transport.NewStreamOrWebSocket(server.connections, connection, server.origins()); err == nil {
		listener := jstp.Listener{Router: server.router, Gateways: server.config.Load().Listen.JSTP.Gateways}
		listener.Serve(server.connections, link, connection.LocalAddr())
	}
}

func (server *Server) acceptFBI(port net.Listener) {
	lot := transport.OpenLot()
	defer lot.Close()
	transport.Accept(port, func(connection net.Conn) { server.serveFBI(lot, connection, server.router.Connect) })
}

func (server *Server) serveFBI(lot *transport.Lot, connection net.Conn, connect fbi.Connect) {
	if link, err := transport.NewStream(server.connections, connection); err == nil {
		fbi.ServeIn(server.connections, lot, server.router, connect, link)
	}
}
