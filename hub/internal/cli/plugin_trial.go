package cli

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/fbihub/fbihub/hub/internal/conformance"
	"github.com/fbihub/fbihub/hub/internal/supervisor"
)

func pluginTestCommand() *cobra.Command {
	options := conformance.Options{Version: version(), Report: os.Stdout, Log: slog.New(slog.NewTextHandler(os.Stderr, nil))}
	var settings string
	command := &cobra.Command{
		Use: "test [flags] -- COMMAND...", Short: "Run a plugin against the contract and say what is wrong",
		Long: `Run a plugin against the contract and say what is wrong.

The test needs no config, opens no port and throws its store away. The plugin
does run: it gets sample events and each command that it declares, from an
admin, and acts on them as its settings say. Where the system has a sandbox, it
runs in that, unless you give --sandbox=false.`,
		Example: `  fbihub plugin test --settings '{"greeting":"hello"}' -- python3 plugin.py`,
		Args: func(_ *cobra.Command, arguments []string) error {
			if len(arguments) == 0 {
				return errors.New("name the plugin's command after --")
			}
			if options.Timeout <= 0 {
				return errors.New("--timeout must be above zero")
			}
			decoder := json.NewDecoder(strings.NewReader(settings))
			decoder.UseNumber()
			if !json.Valid([]byte(settings)) || decoder.Decode(&options.Settings) != nil || options.Settings == nil {
				return errors.New(`--settings must be a JSON object, such as '{"greeting":"hello"}'`)
			}
			return nil
		},
		RunE: action(func(ctx context.Context, arguments []string) error {
			options.Command = arguments
			return conformance.Run(ctx, options)
		}),
	}
	command.Flags().SetInterspersed(false)
	command.Flags().StringVar(&settings, "settings", "{}", "the plugin's table, as a `JSON` object")
	command.Flags().BoolVar(&options.Sandbox, "sandbox", supervisor.CheckSandbox() == nil, "confine the plugin, as process.sandbox does")
	command.Flags().StringArrayVar(&options.Read, "read", nil, "a `PATH` that it may read in the sandbox")
	command.Flags().StringArrayVar(&options.Write, "write", nil, "a `PATH` that it may write to in the sandbox")
	command.Flags().DurationVar(&options.Timeout, "timeout", 10*time.Second, "how long to wait for the start and for each answer")
	return command
}
