package cli

import (
	"context"
	"fmt"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/fbihub/fbihub/hub/internal/control"
)

func (program *program) statusCommand() *cobra.Command {
	var asJSON bool
	command := &cobra.Command{
		Use: "status", Short: "Show the running hub's listeners and plugins", Args: cobra.NoArgs,
		Example: `  fbihub status
  fbihub status --json | jq .plugins`,
		RunE: action(func(ctx context.Context, _ []string) error {
			_, status, err := program.reach(ctx)
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(status)
			}
			return printStatus(status)
		}),
	}
	addJSONFlag(command, &asJSON)
	return command
}

// reach finds the running hub.
func (program *program) reach(ctx context.Context) (hub control.Client, status control.Status, err error) {
	if hub, err = program.control(); err == nil {
		status, err = hub.Status(ctx)
	}
	return hub, status, err
}

func printStatus(status control.Status) error {
	readiness, clients := paint(green, "ready"), 0
	if !status.Ready {
		readiness = paint(yellow, "not ready")
	}
	for protocol, count := range status.Connections {
		if protocol != "plugin" {
			clients += count
		}
	}
	fmt.Printf("$%s is %s; connections: %d\n%s", status.Name, readiness, clients, describeListeners(status))
	fmt.Printf("  %-10s %s\n", "version", plain(status.Version))
	if len(status.Plugins) == 0 {
		return nil
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(table, "\nPLUGIN\t"+paint(normal, "STATE")+"\tRESTARTS\tCONFINED\tNOTES")
	for _, plugin := range status.Plugins {
		state := paint(green, plugin.State)
		if !plugin.IsReady() {
			state = paint(red, plugin.State)
		} else if !plugin.Healthy {
			state = paint(yellow, plugin.State+", unhealthy")
		}
		var notes []string
		if plugin.Detail != "" {
			notes = append(notes, plugin.Detail)
		}
		if plugin.LastError != "" {
			notes = append(notes, "last error: "+plugin.LastError)
		}
		confined := "no"
		if plugin.Confined {
			confined = "yes"
		}
		_, _ = fmt.Fprintf(table, "%s\t%s\t%d\t%s\t%s\n", plugin.Name, state, plugin.Restarts, confined, plain(strings.Join(notes, "; ")))
	}
	return table.Flush()
}
