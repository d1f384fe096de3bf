package server

import (
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"time"

	"github.com/fbihub/fbihub/hub/internal/control"
	"github.com/fbihub/fbihub/hub/internal/listener/bayeux"
	"github.com/fbihub/fbihub/hub/internal/listener/forst"
	"github.com/fbihub/fbihub/hub/internal/spool"
)

func newHTTPServer(routes http.Handler) *http.Server {
	return &http.Server{
		Handler:           routes,
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       2 * time.Minute,
		WriteTimeout:      5 * time.Minute,
		IdleTimeout:       time.Minute,
		MaxHeaderBytes:    64 << 10,
		ErrorLog:          slog.NewLogLogger(slog.Default().Handler(), slog.LevelWarn),
	}
}

func (server *Server) publicRoutes() http.Handler {
	routes := http.NewServeMux()
	routes.Handle("/", server.supervisor.Handler(false))
	routes.HandleFunc("/healthz", func(writer http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(writer, "ok\n") })
	routes.HandleFunc("/readyz", server.serveReadiness)
	server.mountConsole(routes)
	if server.acme != nil {
		routes.HandleFunc(challengePath, server.acme.serveChallenge)
	}
	if server.config.Load().Listen.FBI != nil {
		routes.HandleFunc("/fbi", func(writer http.ResponseWriter, request *http.Request) {
			server.serveFBIWebSocket(server.connections, writer, request, server.router.Connect)
		})
	}
	if settings := server.config.Load().Listen.Bayeux; settings != nil {
		server.bayeux = bayeux.New(server.connections, server.router, *settings, server.origins, spool.New(server.spoolDirectory()))
		server.workers.Go(server.bayeux.Wait)
		routes.HandleFunc(bayeux.Path, server.upgrading(server.bayeux.ServeHTTP))
		routes.HandleFunc(bayeux.Path+"/", server.upgrading(server.bayeux.ServeHTTP))
	}
	if server.config.Load().Listen.Forst != nil {
		routes.HandleFunc(forst.Path, server.upgrading(forst.Handler(server.connections, server.router, server.chat, server.origins)))
	}
	return server.underPublicPath(routes)
}

func (server *Server) controlRoutes() http.Handler {
	routes := http.NewServeMux()
	routes.Handle("/", server.supervisor.Handler(true))
	routes.HandleFunc(control.StatusPath, func(writer http.ResponseWriter, _ *http.Request) {
		status, _ := server.Status()
		_ = json.NewEncoder(writer).Encode(status)
	})
	routes.HandleFunc("POST "+control.RestartPath, server.serveRestart)
	if server.file != nil {
		routes.HandleFunc("POST "+control.CompactPath, control.CompactHandler(server.file.Compact))
	}
	routes.HandleFunc("GET "+control.WhyPath, control.WhyHandler(server.why))
	routes.HandleFunc(control.ConsolePath, server.serveConsoleLink)
	routes.HandleFunc(control.SnapshotPath, func(writer http.ResponseWriter, request *http.Request) {
		if server.snapshot == nil {
			http.Error(writer, control.ErrClusterSnapshot.Error(), http.StatusNotFound)
			return
		}
		server.snapshot.ServeHTTP(writer, request)
	})
	routes.HandleFunc(control.FBIPath, server.upgrading(func(writer http.ResponseWriter, _ *http.Request) {
		if connection, _, err := http.NewResponseController(writer).Hijack(); err == nil {
			_, _ = io.WriteString(connection, control.Switched)
			server.serveFBI(nil, connection, server.router.ConnectOperator)
		}
	}))
	return routes
}

func (server *Server) origins() []string {
	if table := server.config.Load().HTTP; table != nil {
		return table.Sites()
	}
	return nil
}

func (server *Server) serveReadiness(writer http.ResponseWriter, _ *http.Request) {
	status, _ := server.Status()
	if status.Ready {
		_, _ = io.WriteString(writer, "ready\n")
		return
	}
	reason := "not ready"
	if status.Cluster != nil && status.Cluster.Trouble != "" {
		// The cause may name servers and streams, which are the operator's business.
		reason += "; the cluster is unavailable"
	}
	for _, plugin := range status.Plugins {
		if !plugin.IsReady() {
			reason += fmt.Sprintf("; %s: %s", plugin.Name, plugin.State)
		}
	}
	http.Error(writer, reason, http.StatusServiceUnavailable)
}

// upgrading counts a handler that takes over its connection among the workers,
// since http.Server stops tracking it.
func (server *Server) upgrading(handler http.HandlerFunc) http.HandlerFunc {
	return func(writer http.ResponseWriter, request *http.Request) {
		server.upgradeMutex.Lock()
		refused := server.upgradesRefused
		if !refused {
			server.workers.Add(1)
			defer server.workers.Done()
		}
		server.upgradeMutex.Unlock()
		if refused {
			http.Error(writer, "the hub is stopping", http.StatusServiceUnavailable)
			return
		}
		handler(writer, request)
	}
}

func (server *Server) refuseUpgrades() {
	server.upgradeMutex.Lock()
	defer server.upgradeMutex.Unlock()
	server.upgradesRefused = true
}
