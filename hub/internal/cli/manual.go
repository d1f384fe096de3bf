package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
)

// manualCommand prints the man page. It is made of the commands' help, so the two cannot differ.
func manualCommand() *cobra.Command {
	return &cobra.Command{
		Use: "manual", Short: "Print the man page", Args: cobra.NoArgs, Hidden: true,
		Example: "  fbihub manual | man -l -",
		Run: func(command *cobra.Command, _ []string) {
			root := command.Root()
			fmt.Printf(".TH FBIHUB 1 \"\" \"fbihub %s\"\n.SH NAME\nfbihub \\- %s\n", version(), root.Short)
			fmt.Print(".SH SYNOPSIS\n.B fbihub\n.I command\n[flags]\n.SH DESCRIPTION\n")
			describeCommand(root)
			fmt.Println(".SH COMMANDS")
			describeSubcommands(root)
		},
	}
}

func describeSubcommands(parent *cobra.Command) {
	for _, command := range parent.Commands() {
		if command.HasSubCommands() {
			describeSubcommands(command)
		} else if command.IsAvailableCommand() {
			fmt.Printf(".SS %s\n", roffEscapes.Replace(command.UseLine()))
			describeCommand(command)
		}
	}
}

func describeCommand(command *cobra.Command) {
	fmt.Println(roffEscapes.Replace(cmp.Or(command.Long, command.Short+".")))
	for _, block := range []string{command.LocalFlags().FlagUsagesWrapped(72), command.Example} {
		if block != "" {
			fmt.Printf(".PP\n.nf\n%s\n.fi\n", roffEscapes.Replace(strings.TrimRight(block, "\n")))
		}
	}
}

// roffEscapes keeps examples fit to be pasted into a shell.
var roffEscapes = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, "~", `\(ti`, "\n.", "\n\\&.", "\n\n", "\n.PP\n")
