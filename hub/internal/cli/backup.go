package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/fbihub/fbihub/hub/internal/cluster"
	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/control"
	"github.com/fbihub/fbihub/hub/internal/store"
)

func (program *program) backupCommand() *cobra.Command {
	return &cobra.Command{
		Use: "backup FILE", Short: "Copy the store of a running or stopped hub, or of its cluster, to a new file", Args: cobra.ExactArgs(1),
		Example: "  fbihub backup /backups/fbihub-monday.db",
		RunE: action(func(ctx context.Context, arguments []string) error {
			if err := program.backup(ctx, arguments[0]); err != nil {
				return fmt.Errorf("no backup was written to %s: %w", arguments[0], err)
			}
			fmt.Println("backed up to", arguments[0])
			return nil
		}),
	}
}

func (program *program) backup(ctx context.Context, path string) error {
	hub, err := program.control()
	if err != nil {
		return err
	}
	if config.HasCluster(program.configPath) {
		// A hub that was started before the table was added still has the data itself.
		if status, err := hub.Status(ctx); err != nil || status.Cluster != nil {
			settings, err := program.load()
			if err != nil {
				return err
			}
			return cluster.Backup(ctx, settings, path)
		}
	}
	return store.SaveBackup(path, func(writer io.Writer) error {
		if err := hub.Snapshot(ctx, writer); !errors.Is(err, control.ErrNoHub) {
			return err
		}
		return store.SnapshotFile(filepath.Join(hub.DataDir, store.FileName), writer)
	})
}
