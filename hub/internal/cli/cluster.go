package cli

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/fbihub/fbihub/hub/internal/cluster"
	"github.com/fbihub/fbihub/hub/internal/store"
)

func (program *program) clusterImportCommand() *cobra.Command {
	var replace bool
	command := &cobra.Command{
		Use: "import [FILE]", Short: "Copy a single hub's data into the cluster of the config", Args: cobra.MaximumNArgs(1),
		Long: "Copy a stopped hub's history, dedupe keys, cursors and state into the cluster of the config.\n" +
			"FILE is a store or a backup, by default the one in data_dir, and is left as it is.\n" +
			"An import that was cut short can be run again.",
		Example: "  fbihub cluster import\n  fbihub cluster import --replace /backups/fbihub-monday.db",
		RunE: action(func(ctx context.Context, arguments []string) error {
			settings, err := program.load()
			if err != nil {
				return err
			} else if settings.Cluster == nil {
				return errors.New(program.configPath + " has no [cluster] table; add one that names your NATS servers")
			}
			path := append(arguments, filepath.Join(settings.DataDir, store.FileName))[0]
			totals, err := cluster.Import(ctx, settings, path, replace)
			if err != nil {
				return fmt.Errorf("the import failed: %w", err)
			}
			fmt.Printf("imported %d events, %d dedupe keys and %d keys of state from %s\n", totals.Events, totals.Keys, totals.Values, path)
			return nil
		}),
	}
	command.Flags().BoolVar(&replace, "replace", false, "delete all that the cluster has stored first")
	return command
}
