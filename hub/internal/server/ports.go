package server

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"os"

	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/listener/fbi"
	"github.com/fbihub/fbihub/hub/internal/listener/jstp"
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
	return addresses
}

func (server *Server) bind() error {
	var problems []settings.Problem
	for key, address := range addresses(server.config.Load()) {
		if address == "" {
			continue
		}
		port, err := net.Listen("tcp", address)
		if err == nil {
			server.ports[key] = port
			continue
		}
		if cause, ok := errors.AsType[*os.SyscallError](err); ok {
			err = cause.Err
		}
		problems = append(problems, settings.Problemf(key, "cannot listen on %s: %v", address, err))
	}
	return server.config.Load().Explain(problems...)
}

// secure puts TLS on the ports that have it.
func (server *Server) secure() error {
	port, ok := server.ports[fbiTLSPort]
	if !ok {
		return nil
	}
	certificate, err := loadCertificate(server.config.Load())
	if err != nil {
		return server.config.Load().Explain(settings.Problemf("tls", "%v", err))
	}
	server.ports[fbiTLSPort] = tls.NewListener(port, &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12})
	return nil
}

func (server *Server) serve() {
	server.connections, server.endConnections = context.WithCancel(context.Background())
	server.public, server.private = newHTTPServer(server.publicRoutes()), newHTTPServer(server.controlRoutes())
	for key, port := range server.ports {
		server.workers.Go(func() {
			switch key {
			case httpPort:
				_ = server.public.Serve(port)
			case controlPort:
				_ = server.private.Serve(port)
			case jstpPort:
				transport.Accept(port, server.serveJSTP)
			default:
				transport.Accept(port, func(connection net.Conn) { server.serveFBI(connection, server.router.Connect) })
			}
		})
	}
}

func (server *Server) serveJSTP(connection net.Conn) {
	settings := server.config.Load()
	var origins []string
	if settings.HTTP != nil {
		origins = settings.HTTP.Sites()
	}
	if link, err := transport.NewStreamOrWebSocket(server.connections, connection, origins); err == nil {
		listener := jstp.Listener{Router: server.router, Gateways: settings.Listen.JSTP.Gateways}
		listener.Serve(server.connections, link, connection.LocalAddr())
	}
}

func (server *Server) serveFBI(connection net.Conn, connect fbi.Connect) {
	if link, err := transport.NewStream(server.connections, connection); err == nil {
		fbi.Serve(server.connections, server.router, connect, link)
	}
}
