package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/fbihub/fbihub/hub/internal/scaffold"
)

func pluginNewCommand() *cobra.Command {
	var kind, languageName string
	var language scaffold.Language
	command := &cobra.Command{
		Use: "new {--lang go|python|node | --kind output} NAME", Short: "Write a working plugin into the folder NAME",
		Args: cobra.ExactArgs(1), DisableFlagsInUseLine: true,
		Example: "  fbihub plugin new --lang python weather\n  fbihub plugin new --kind output mychat",
		PreRunE: func(_ *cobra.Command, arguments []string) (err error) {
			switch {
			case kind == "output":
				language, err = scaffold.FindOutput(languageName)
			case kind != "bot":
				return fmt.Errorf("there is no kind %q: choose bot or output", kind)
			case languageName == "":
				return errors.New("choose a language with --lang go, python or node")
			default:
				language, err = scaffold.Find(languageName)
			}
			return errors.Join(err, scaffold.CheckName(arguments[0]))
		},
		RunE: action(func(ctx context.Context, arguments []string) error {
			instructions, err := language.Write(ctx, arguments[0])
			fmt.Print(instructions)
			return err
		}),
	}
	command.Flags().StringVar(&languageName, "lang", "", "the `LANGUAGE`: go, python or node")
	offer(command, "lang", "go", "python", "node")
	command.Flags().StringVar(&kind, "kind", "bot", "the `KIND`: a bot answers commands, and an output, in Go, connects a chat service")
	offer(command, "kind", "bot", "output")
	return command
}
