package cli

import (
	"context"
	"fmt"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/fbihub/fbihub/hub/internal/control"
)

func (program *program) consoleCommand() *cobra.Command {
	return &cobra.Command{
		Use: "console", Short: "Print a link that opens the web console with every right", Args: cobra.NoArgs,
		Long:    "Print a link that opens the web console with every right. It works once, within ten minutes.",
		Example: `  xdg-open "$(fbihub console)"`,
		RunE: action(func(ctx context.Context, _ []string) error {
			hub, err := program.control()
			if err != nil {
				return err
			}
			link, err := hub.Request(ctx, http.MethodPost, control.ConsolePath, nil)
			if err == nil {
				fmt.Printf("%s\n", link)
			}
			return err
		}),
	}
}
