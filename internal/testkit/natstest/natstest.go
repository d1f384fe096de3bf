// Package natstest runs real NATS servers on loopback.
package natstest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/fbihub/fbihub/internal/testkit"
)

// binary is FBIHUB_NATS_SERVER, or the version in go.mod.
var binary = sync.OnceValues(func() (string, error) {
	if path := os.Getenv("FBIHUB_NATS_SERVER"); path != "" {
		return path, nil
	}
	command := exec.Command("go", "tool", "-n", "nats-server")
	command.Env = append(os.Environ(), "CGO_ENABLED=0")
	path, err := command.Output()
	return strings.TrimSpace(string(path)), err
})

// Server is one NATS server with JetStream.
type Server struct {
	*testkit.Process
	t         testing.TB
	Address   string
	Route     string // where other servers reach it
	Directory string
	monitor   string
}

// New prepares a server.
func New(t testing.TB) *Server {
	t.Helper()
	return &Server{t: t, Address: testkit.FreeAddress(t), Route: testkit.FreeAddress(t), Directory: t.TempDir(), monitor: testkit.FreeAddress(t)}
}

// Start runs one server, with further lines of config, and waits until it is ready.
func Start(t testing.TB, lines string) *Server {
	t.Helper()
	server := New(t)
	server.Configure(lines)
	server.Start()
	return server
}

// StartCluster runs servers as one cluster. via, unless nil, gives the address at which one reaches another.
func StartCluster(t testing.TB, size int, via func(from, to int, address string) string) (servers []*Server) {
	t.Helper()
	for range size {
		servers = append(servers, New(t))
	}
	for from, server := range servers {
		var routes []string
		for to, other := range servers {
			if address := other.Route; to != from {
				if via != nil {
					address = via(from, to, address)
				}
				routes = append(routes, "nats://"+address)
			}
		}
		// An address that leads nowhere keeps servers from finding each other by any other way.
		server.Configure(fmt.Sprintf("cluster { name: test, listen: %q, advertise: %q, no_advertise: true, routes: [%s] }",
			server.Route, testkit.FreeAddress(t), strings.Join(routes, ", ")))
		server.Launch()
	}
	for _, server := range servers {
		server.Await()
	}
	return servers
}

// URL is for a hub's config.
func (server *Server) URL() string { return "nats://" + server.Address }

// Configure writes the config, with further lines.
func (server *Server) Configure(lines string) {
	server.t.Helper()
	testkit.WriteFile(server.t, filepath.Join(server.Directory, "nats.conf"), fmt.Sprintf(
		"server_name: %q\nlisten: %q\nhttp: %q\nstore_dir: %q\njetstream: true\n%s\n", server.name(), server.Address, server.monitor, server.Directory, lines))
}

func (server *Server) name() string {
	return strings.NewReplacer(".", "-", ":", "-").Replace(server.Address)
}

// Leader waits until one of the servers takes itself for the leader of the stream whose name holds a text, and returns its index.
func Leader(t testing.TB, servers []*Server, stream string) (index int) {
	t.Helper()
	testkit.Eventually(t, "a leader of "+stream, func() bool {
		index = slices.IndexFunc(servers, func(server *Server) bool { return server.leads(stream) })
		return index >= 0
	})
	return index
}

func (server *Server) leads(stream string) bool {
	var page struct {
		Accounts []struct {
			Streams []struct {
				Name    string
				Cluster struct{ Leader string }
			} `json:"stream_detail"`
		} `json:"account_details"`
	}
	_ = server.Monitor("/jsz?streams=true", &page)
	for _, account := range page.Accounts {
		for _, found := range account.Streams {
			if strings.Contains(found.Name, stream) && found.Cluster.Leader == server.name() {
				return true
			}
		}
	}
	return false
}

// Launch runs the server without waiting for it. It also restarts one that has ended.
func (server *Server) Launch() {
	server.t.Helper()
	path, err := binary()
	testkit.Must(server.t, err)
	server.Process = testkit.Spawn(server.t, exec.Command(path, "-c", filepath.Join(server.Directory, "nats.conf")))
}

// Start is Launch and Await.
func (server *Server) Start() {
	server.t.Helper()
	server.Launch()
	server.Await()
}

// Await waits until the server and all its streams are in order.
func (server *Server) Await() {
	server.t.Helper()
	testkit.Eventually(server.t, "NATS to be ready", func() bool {
		if server.Exited() {
			server.t.Fatal("NATS exited")
		}
		var health struct{ Status string }
		return server.Monitor("/healthz", &health) == nil && health.Status == "ok"
	})
}

// Monitor reads a page of the server's monitoring port.
func (server *Server) Monitor(path string, page any) error {
	response, err := (&http.Client{Timeout: testkit.Patience}).Get("http://" + server.monitor + path)
	if err != nil {
		return err
	}
	return cmp.Or(json.NewDecoder(response.Body).Decode(page), response.Body.Close())
}
