package cli

import (
	"github.com/spf13/cobra"

	"github.com/fbihub/fbihub/hub/internal/supervisor"
	"github.com/fbihub/fbihub/plugins"
)

func (program *program) pluginCommand() *cobra.Command {
	return group("plugin", "Write and try out plugins", pluginNewCommand(), pluginTestCommand(), &cobra.Command{
		Use: "run NAME", Short: "Be a built-in plugin; the hub calls this", Hidden: true,
		ValidArgs: program.builtinNames(),
		Args:      cobra.MatchAll(cobra.ExactArgs(1), cobra.OnlyValidArgs),
		Run:       func(_ *cobra.Command, arguments []string) { plugins.Serve(program.builtins[arguments[0]]()) },
	}, &cobra.Command{
		Use: supervisor.LaunchCommand + " RULES PROGRAM COMMAND...", Short: "Enter a sandbox and become a plugin; the hub calls this", Hidden: true,
		Args: cobra.MinimumNArgs(3), DisableFlagParsing: true,
		RunE: func(_ *cobra.Command, arguments []string) error { return failure{supervisor.Launch(arguments)} },
	})
}
