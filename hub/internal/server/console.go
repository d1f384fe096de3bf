package server

import (
	"context"
	"io"
	"net/http"

	"github.com/fbihub/fbihub/hub/internal/console"
	"github.com/fbihub/fbihub/hub/internal/control"
	"github.com/fbihub/fbihub/hub/internal/listener/fbi"
	"github.com/fbihub/fbihub/hub/internal/transport"
)

func (server *Server) mountConsole(routes *http.ServeMux) {
	hub := console.Hub{
		Router: server.router, Supervisor: server.supervisor, Why: server.why, ServeFBI: server.serveFBIWebSocket,
		PublicPath: func() string { return server.config.Load().PublicPath() },
		Status: func() control.Status {
			status, _ := server.Status()
			return status
		},
	}
	if server.config.Load().Listen.Forst != nil {
		hub.Chat = server.chat
	}
	server.console = console.New(server.connections, hub)
	server.console.Mount(routes)
	server.workers.Go(server.console.Run)
}

func (server *Server) serveFBIWebSocket(ctx context.Context, writer http.ResponseWriter, request *http.Request, connect console.Connect) {
	server.upgrading(func(writer http.ResponseWriter, request *http.Request) {
		if link, err := transport.AcceptWebSocket(writer, request, server.origins()); err == nil {
			fbi.Serve(ctx, server.router, connect, link)
		}
	})(writer, request)
}

// serveConsoleLink puts the ticket in the fragment, which no proxy sees or logs.
func (server *Server) serveConsoleLink(writer http.ResponseWriter, _ *http.Request) {
	if base := server.config.Load().PublicURL(); base != "" {
		_, _ = io.WriteString(writer, base+"/#ticket="+server.console.Ticket())
	} else {
		http.Error(writer, "the console needs an [http] table", http.StatusNotFound)
	}
}
