// Package cluster makes a hub one of several that act as one, over NATS.
package cluster

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/fbihub/fbihub/hub/internal/cluster/jetstore"
	"github.com/fbihub/fbihub/hub/internal/cluster/mesh"
	"github.com/fbihub/fbihub/hub/internal/cluster/relay"
	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/store"
	"github.com/fbihub/fbihub/internal/names"
)

// Member is one hub's part in a cluster.
type Member struct {
	*jetstore.Store
	Mesh   *mesh.Mesh
	Link   *relay.Relay
	Router *router.Router
}

// Status describes the cluster as one hub sees it.
type Status struct {
	Hubs    []string `json:"hubs"` // the others
	Trouble string   `json:"trouble,omitempty"`
	Dropped uint64   `json:"dropped"` // messages for other hubs that NATS did not take
}

// Join fails for what needs an operator. While NATS is out of reach it succeeds, and the rest follows later.
func Join(settings *config.Config, policy router.Policy) (_ *Member, err error) {
	member, local := &Member{}, filepath.Join(settings.DataDir, store.FileName)
	if member.Mesh, err = mesh.Open(settings.Cluster, settings.Name); err != nil {
		return nil, err
	}
	if member.Store, err = jetstore.Open(settings.Cluster, settings.Name, policy.Channels, func() error { return checkUnused(local) }); err != nil {
		member.Mesh.Close()
		return nil, err
	}
	member.Link = relay.New(member.Mesh, member.Store)
	member.Router = router.NewLinked(settings.Name, member.Store, policy, member.Link)
	member.Link.Serve(member.Router)
	if err := member.Mesh.Join(); err != nil {
		return nil, errors.Join(err, member.Close())
	}
	if _, err := os.Stat(local); err == nil {
		slog.Warn("a hub of a cluster does not use this file; once it is imported, move it away", "file", local)
	}
	member.Link.Refresh()
	return member, nil
}

// checkUnused keeps a hub that has data from starting afresh unawares.
func checkUnused(path string) error {
	found, err := store.HasData(path)
	if found {
		return fmt.Errorf("the cluster is empty, and %s is not; bring it along with `fbihub cluster import`, or move it away to start afresh", path)
	}
	return err
}

// Acquire implements supervisor.Leases.
func (member *Member) Acquire(ctx context.Context, plugin string, waiting func(holder string)) (held context.Context, release func(), _ error) {
	for {
		lease, err := member.Store.Acquire(ctx, names.Fold(plugin), waiting)
		if err != nil {
			return nil, nil, err
		}
		if member.Settle() != nil {
			lease.Release()
			waiting("")
			select {
			case <-ctx.Done():
			case <-time.After(time.Second):
			}
			continue
		}
		subject := relay.PluginSubject(plugin)
		member.Mesh.Want(subject)
		return lease.Context, func() {
			member.Mesh.Unwant(subject)
			lease.Release()
		}, nil
	}
}

// Status never waits.
func (member *Member) Status() *Status {
	status := &Status{Hubs: member.Mesh.Hubs(), Dropped: member.Mesh.Dropped()}
	if err := member.Health(); err != nil {
		status.Trouble = err.Error()
	} else if !member.Mesh.IsUp() {
		status.Trouble = "NATS is out of reach"
	}
	return status
}

// Close commits what is queued, passes it on, and leaves.
func (member *Member) Close() error {
	defer member.Mesh.Close()
	return member.Store.Close()
}
