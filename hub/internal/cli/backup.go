package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/control"
	"github.com/fbihub/fbihub/hub/internal/store"
)

func (program *program) backupCommand() *cobra.Command {
	return &cobra.Command{
		Use: "backup FILE", Short: "Copy the store of a running or stopped hub to a new file", Args: cobra.ExactArgs(1),
		Example: "  fbihub backup /backups/fbihub-monday.db",
		RunE: action(func(ctx context.Context, arguments []string) error {
			hub, err := program.control()
			if err != nil {
				return err
			}
			err = store.SaveBackup(arguments[0], func(writer io.Writer) error {
				if err := hub.Snapshot(ctx, writer); !errors.Is(err, control.ErrNoHub) {
					return err
				}
				// A file that is left from before the cluster would pass for a backup of it.
				if config.HasCluster(program.configPath) {
					return control.ErrClusterSnapshot
				}
				return store.SnapshotFile(filepath.Join(hub.DataDir, store.FileName), writer)
			})
			if err != nil {
				return fmt.Errorf("no backup was written to %s: %w", arguments[0], err)
			}
			fmt.Println("backed up to", arguments[0])
			return nil
		}),
	}
}
