package cli

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/fbihub/fbihub/hub/internal/control"
)

func (program *program) restartCommand() *cobra.Command {
	var asJSON bool
	var dataDir string
	command := &cobra.Command{
		Use: "restart", Short: "Restart the hub with its ports open, as after an upgrade", Args: cobra.NoArgs,
		Long: `Have the hub check its config with the binary that is now at its path, drain, and run
that binary in the same process. Requests wait meanwhile. If the check fails, the old
hub goes on. The command returns when the new hub is ready.`,
		Example: "  fbihub restart\n  fbihub restart --data-dir /var/lib/fbihub",
		RunE: action(func(ctx context.Context, _ []string) (err error) {
			restart := program.askRestart(ctx, dataDir)
			if restart.Outcome != control.Restarted {
				err = errors.New(restart.Error)
			}
			if asJSON {
				return errors.Join(err, printJSON(restart))
			}
			if err == nil {
				fmt.Printf("restarted; fbihub %s is ready\n", plain(restart.Version))
			}
			return err
		}),
	}
	command.Flags().StringVar(&dataDir, "data-dir", "", "find the running hub in `FOLDER`, as when the config's data_dir has changed")
	addJSONFlag(command, &asJSON)
	return command
}

func (program *program) askRestart(ctx context.Context, dataDir string) control.Restart {
	var hub control.Client
	var err error
	if dataDir == "" {
		hub, err = program.control()
	} else {
		hub.DataDir, err = filepath.Abs(dataDir)
	}
	if err != nil {
		return control.Restart{Outcome: control.Unreachable, Error: err.Error()}
	}
	restart := hub.Restart(ctx)
	if restart.Outcome == control.Unreachable && dataDir == "" {
		restart.Error += "\nif data_dir has changed, give the former one as --data-dir"
	}
	return restart
}
