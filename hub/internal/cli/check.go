package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fbihub/fbihub/hub/internal/server"
	"github.com/fbihub/fbihub/hub/internal/supervisor"
)

func (program *program) checkCommand() *cobra.Command {
	var asJSON bool
	command := &cobra.Command{
		Use: "check", Short: "Check the config, with each plugin's settings", Args: cobra.NoArgs,
		Long:    "Check the config, and have each plugin check its own settings. It binds no port\nand opens no store, so it is safe beside a running hub.",
		Example: "  fbihub check --config /etc/fbihub/config.toml",
		RunE: action(func(ctx context.Context, _ []string) error {
			warnings, err := program.check(ctx)
			if asJSON {
				mistakes := []string{}
				if err != nil {
					mistakes = strings.Split(err.Error(), "\n")
				}
				return errors.Join(err, printJSON(map[string]any{"valid": err == nil, "errors": mistakes, "warnings": warnings}))
			}
			for _, warning := range warnings {
				fmt.Fprintln(os.Stderr, "warning:", warning)
			}
			if err == nil {
				fmt.Printf("%s is valid\n", program.configPath)
			}
			return err
		}),
	}
	addJSONFlag(command, &asJSON)
	return command
}

func (program *program) check(ctx context.Context) (warnings []string, _ error) {
	warnings = []string{}
	settings, err := program.load()
	if err != nil {
		return warnings, err
	}
	for _, warning := range settings.Warnings() {
		warnings = append(warnings, warning.Error())
	}
	findings := supervisor.Check(ctx, server.Specs(settings, version()))
	for _, warning := range findings.Warnings {
		warnings = append(warnings, settings.Explain(warning).Error())
	}
	return warnings, settings.Explain(append(findings.Refusals, findings.Failures...)...)
}
