package cluster

import (
	"context"

	"github.com/fbihub/fbihub/hub/internal/cluster/jetstore"
	"github.com/fbihub/fbihub/hub/internal/commit"
	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/store"
)

// Backup copies a cluster's store to a new file, such as a single hub's backup is.
func Backup(ctx context.Context, settings *config.Config, path string) error {
	return store.BuildBackup(path, func(sink commit.Sink) error { return jetstore.Export(ctx, settings.Cluster, settings.Name, sink) })
}
