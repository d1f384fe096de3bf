// Package cli is the fbihub command line.
package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/control"
	"github.com/fbihub/fbihub/plugins"
)

const (
	exitFailure   = 1
	exitWrongCall = 2
	defaultConfig = "config.toml"
)

// program is what all commands share.
type program struct {
	builtins   map[string]func() plugins.Plugin
	configPath string
}

// failure marks an error that came after the call was understood.
type failure struct{ error }

// action makes a command's RunE. Its context ends on SIGINT or SIGTERM, and a second signal kills.
func action(run func(ctx context.Context, arguments []string) error) func(*cobra.Command, []string) error {
	return func(command *cobra.Command, arguments []string) error {
		ctx, stop := signal.NotifyContext(command.Context(), os.Interrupt, syscall.SIGTERM)
		defer stop()
		context.AfterFunc(ctx, stop)
		if err := run(ctx, arguments); err != nil {
			return failure{err}
		}
		return nil
	}
}

// Run carries out the process's command line and returns its exit code.
func Run(builtins map[string]func() plugins.Plugin) int {
	program := &program{builtins: builtins}
	root := &cobra.Command{
		Use:   "fbihub",
		Short: "Announce commits, mail and alerts in chat, and route them to your own components",
		Long: `Announce what happens in forges, repositories, mailing lists, feeds and alerts on IRC, Matrix,
XMPP, Slack and Discord, and route events and chat commands to your own components.

Commands reach a running hub by a socket in its data_dir, so run them as its user.
The exit code is 0 for success, 2 for a wrong call and 1 for any other failure.
Output has colour only on a terminal, and none if NO_COLOR is set.`,
		Example: `  fbihub init                   # write config.toml
  fbihub serve                  # run the hub
  fbihub hook add acme/widget   # have the forge send its events
  fbihub status                 # see how each plugin is`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.PersistentFlags().StringVarP(&program.configPath, "config", "c", defaultConfig, "the config `FILE`")
	cobra.CheckErr(root.MarkPersistentFlagFilename("config", "toml"))
	root.AddCommand(
		program.serveCommand(), program.restartCommand(), program.checkCommand(), program.consoleCommand(), program.statusCommand(), program.whyCommand(),
		program.pubCommand(), program.subCommand(),
		group("hook", "Set up and try out webhooks", program.hookAddCommand(), program.hookSendCommand(), program.hookShowCommand()),
		group("account", "Manage accounts", accountHashCommand()),
		group("cluster", "Set up several hubs as one", program.clusterImportCommand()),
		program.backupCommand(), program.compactCommand(), program.pluginCommand(), versionCommand(),
		program.initCommand(), completionCommand(), manualCommand(),
	)
	root.InitDefaultHelpCmd()
	for _, command := range root.Commands() {
		if command.Name() == "help" {
			command.Example = "  fbihub help hook send"
		}
	}
	command, err := root.ExecuteC()
	if err == nil {
		return 0
	}
	fmt.Fprintln(os.Stderr, "fbihub: "+strings.ReplaceAll(strings.TrimSpace(err.Error()), "\n", "\n        "))
	if _, failed := errors.AsType[failure](err); failed {
		return exitFailure
	}
	fmt.Fprintf(os.Stderr, "See `%s --help`.\n", command.CommandPath())
	return exitWrongCall
}

// group makes a command that only holds others, and for which an unknown one is a wrong call.
func group(name, short string, commands ...*cobra.Command) *cobra.Command {
	group := &cobra.Command{
		Use: name, Short: short, Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return fmt.Errorf("%s needs a subcommand", name) },
	}
	group.AddCommand(commands...)
	var examples []string
	for _, command := range commands {
		if first, _, _ := strings.Cut(command.Example, "\n"); first != "" {
			examples = append(examples, first)
		}
	}
	group.Example = strings.Join(examples, "\n")
	return group
}

func (program *program) builtinNames() []string { return slices.Sorted(maps.Keys(program.builtins)) }

func (program *program) load() (*config.Config, error) {
	return config.Load(program.configPath, program.builtinNames())
}

func (program *program) control() (control.Client, error) {
	dataDir, err := config.DataDir(program.configPath)
	return control.Client{DataDir: dataDir}, err
}
