package server

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/fbihub/fbihub/hub/internal/cluster"
	"github.com/fbihub/fbihub/hub/internal/control"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/store"
	"github.com/fbihub/fbihub/hub/internal/supervisor"
	"github.com/fbihub/fbihub/hub/internal/why"
	"github.com/fbihub/fbihub/internal/settings"
)

// storage is a hub's own store, or a cluster's.
type storage interface {
	router.Store
	io.Closer
	SetRetention(channels map[string]router.Kept) error
}

// openData sets up the store, the router and the supervisor.
func (server *Server) openData() error {
	running := server.config.Load()
	blame := func(key string, err error) error { return running.Explain(settings.Problemf(key, "%v", err)) }
	spool := server.spoolDirectory()
	if err := server.openDirectory(spool); err != nil {
		return blame("data_dir", err)
	}
	var (
		leases supervisor.Leases
		others why.Hubs
	)
	if running.Cluster != nil {
		member, err := cluster.Join(running, Policy(running))
		if err != nil {
			return blame("cluster", err)
		}
		server.member, server.store, server.router, leases, others = member, member, member.Router, member, member
	}
	server.supervisor = supervisor.New(server.router, server.store, spool)
	server.supervisor.UseLeases(leases)
	server.why = why.New(server.router, server.store, server.supervisor, others)
	return nil
}

func (server *Server) spoolDirectory() string {
	return filepath.Join(server.config.Load().DataDir, "spool")
}

func (server *Server) openDirectory(spool string) error {
	running := server.config.Load()
	if err := os.MkdirAll(running.DataDir, 0o700); err != nil {
		return err
	}
	if running.Cluster == nil {
		if err := server.openStore(); err != nil {
			return err
		}
	}
	_, inherited := server.ports[controlPort]
	if !inherited {
		if err := checkVacant(context.Background(), running.DataDir); err != nil {
			return err
		}
	}
	// A killed hub leaves the bodies of its last requests behind.
	if err := errors.Join(os.RemoveAll(spool), os.Mkdir(spool, 0o700)); err != nil || inherited {
		return err
	}
	listener, err := control.Listen(running.DataDir)
	if err == nil {
		server.use(socket{Key: controlPort, Address: running.DataDir, listener: listener})
	}
	return err
}

// checkVacant asks the control socket, since a hub of a cluster holds no lock on the store's file.
func checkVacant(ctx context.Context, dataDir string) error {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	if _, err := (control.Client{DataDir: dataDir}).Status(ctx); err == nil || ctx.Err() != nil {
		return errors.New(dataDir + " is in use by another hub")
	}
	return nil
}

func (server *Server) openStore() error {
	running := server.config.Load()
	policy := Policy(running)
	opened, err := store.Open(filepath.Join(running.DataDir, store.FileName), policy.Channels)
	if err != nil {
		return err
	}
	server.store, server.snapshot = opened, control.SnapshotHandler(opened.Snapshot)
	server.file = opened
	server.router, err = router.New(running.Name, opened, policy)
	return err
}

// applyCap comes once the supervisor has its plugins, since they say what history must stay.
func (server *Server) applyCap() {
	if server.file != nil {
		server.file.SetCap(int64(server.config.Load().Limits.Store), server.supervisor)
	}
}
