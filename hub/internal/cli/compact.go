package cli

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/control"
	"github.com/fbihub/fbihub/hub/internal/store"
)

func (program *program) compactCommand() *cobra.Command {
	return &cobra.Command{
		Use: "compact", Short: "Give the free space in the store of a running or stopped hub back to the disk", Args: cobra.NoArgs,
		Example: "  fbihub compact",
		RunE: action(func(ctx context.Context, _ []string) error {
			hub, err := program.control()
			if err != nil {
				return err
			}
			if config.HasCluster(program.configPath) {
				return control.ErrClusterCompact
			}
			sizes, err := hub.Compact(ctx)
			if errors.Is(err, control.ErrNoHub) {
				sizes, err = store.CompactFile(ctx, filepath.Join(hub.DataDir, store.FileName))
			}
			if err != nil {
				return fmt.Errorf("the compaction did not finish, and nothing is lost: %w", err)
			}
			fmt.Printf("freed %s: the store took %s and takes %s\n",
				store.ShowSize(sizes.Before-sizes.After), store.ShowSize(sizes.Before), store.ShowSize(sizes.After))
			return nil
		}),
	}
}
