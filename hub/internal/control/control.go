// Package control is the socket over which commands reach a running hub. It
// speaks HTTP. Whoever can open it owns the hub, so only the hub's user can,
// and none of the plugins that are confined.
package control

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"time"

	"github.com/fbihub/fbihub/hub/internal/cluster"
	"github.com/fbihub/fbihub/hub/internal/store"
	"github.com/fbihub/fbihub/hub/internal/supervisor"
)

const (
	socketName = "control.sock"
	// maxSocketPath is below every system's limit.
	maxSocketPath = 100

	// Every path but the following goes to the plugins.

	// StatusPath answers a Status.
	StatusPath = "/control/status"
	// SnapshotPath answers a copy of the store.
	SnapshotPath = "/control/snapshot"
	// ConsolePath answers a link that logs a browser in.
	ConsolePath = "/control/console"
	// RestartPath takes a POST, and answers a Restart.
	RestartPath = "/control/restart"
	// WhyPath answers an Explanation of the parameter "text".
	WhyPath = "/control/why"
	// FBIPath switches to the FBI protocol, with every right.
	FBIPath = "/control/fbi"
)

// ErrNoHub means that nothing answers on the socket.
var ErrNoHub = errors.New("no hub is running")

// Status describes a running hub.
type Status struct {
	Name        string              `json:"name"`
	Version     string              `json:"version"`
	Ready       bool                `json:"ready"`
	PublicURL   string              `json:"public_url,omitempty"`
	HTTPS       bool                `json:"https,omitempty"` // the HTTP port has TLS
	Listeners   map[string]string   `json:"listeners"`       // by config key
	Connections map[string]int      `json:"connections"`
	Plugins     []supervisor.Status `json:"plugins"`
	Certificate *Certificate        `json:"certificate,omitempty"`
	Cluster     *cluster.Status     `json:"cluster,omitempty"`
	Store       *store.Usage        `json:"store,omitempty"` // nil in a cluster
}

// Certificate describes one that the hub gets by ACME.
type Certificate struct {
	Host    string    `json:"host"`
	Expires time.Time `json:"expires,omitzero"` // absent until there is one
	Trouble string    `json:"trouble,omitempty"`
}

// Listen opens the socket. The caller has made sure that one that is already there is stale.
func Listen(dataDir string) (net.Listener, error) {
	path := filepath.Join(dataDir, socketName)
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	listener, err := throughShortPath(dataDir, func(short string) (net.Listener, error) { return net.Listen("unix", short) })
	if err != nil {
		return nil, err
	}
	// The socket may outlive this listener, in a restart.
	listener.(*net.UnixListener).SetUnlinkOnClose(false)
	if err := os.Chmod(path, 0o600); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return listener, nil
}

// Remove deletes the file of a socket that is closed for good.
func Remove(dataDir string) { _ = os.Remove(filepath.Join(dataDir, socketName)) }

func dial(ctx context.Context, dataDir string) (net.Conn, error) {
	connection, err := throughShortPath(dataDir, func(short string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "unix", short)
	})
	if errors.Is(err, fs.ErrPermission) {
		return nil, fmt.Errorf("only the hub's own user may open %s", filepath.Join(dataDir, socketName))
	}
	if err != nil {
		return nil, fmt.Errorf("%w on %s; start one with `fbihub serve`", ErrNoHub, dataDir)
	}
	return connection, nil
}

// throughShortPath gives open a path to the socket that fits a socket address, by a link if need be.
func throughShortPath[Socket any](dataDir string, open func(string) (Socket, error)) (socket Socket, err error) {
	if path := filepath.Join(dataDir, socketName); len(path) <= maxSocketPath {
		return open(path)
	}
	directory, err := os.MkdirTemp(supervisor.SocketParent(), "fbihub")
	if err != nil {
		return socket, err
	}
	defer func() { _ = os.RemoveAll(directory) }()
	link := filepath.Join(directory, "data")
	if err := os.Symlink(dataDir, link); err != nil {
		return socket, err
	}
	return open(filepath.Join(link, socketName))
}
