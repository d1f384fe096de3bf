package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/fbihub/fbihub/hub/client"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/plugins/payload"
)

func (program *program) subCommand() *cobra.Command {
	var (
		remote         remote
		since, last    uint64
		count          uint
		asJSON, asText bool
		asNotation     bool
	)
	command := &cobra.Command{
		Use:   "sub CHANNEL...",
		Short: "Show the events of channels",
		Long: "Show the last events of each kept channel, and then new events as they come.\n" +
			"A terminal gets readable lines, anything else JSON lines. It reconnects by itself.",
		Example: `  fbihub sub '#commits' '#forge'
  fbihub sub '#commits' --since 0 --json
  FBIHUB_SECRET=... fbihub sub '#commits' --address hub.example.org --tls --user alice`,
		Args: needsTarget, ValidArgsFunction: cobra.NoFileCompletions,
	}
	command.RunE = action(func(ctx context.Context, channels []string) error {
		hub, err := program.connect(ctx, remote)
		if err != nil {
			return err
		}
		defer func() { _ = hub.Close() }()
		start := client.Last(last)
		if command.Flags().Changed("since") {
			start = client.Since(since)
		}
		if err := hub.Subscribe(ctx, start, channels...); err != nil {
			return err
		}
		show := showJSON
		if asNotation {
			show = showNotation
		} else if asText || (!asJSON && term.IsTerminal(int(os.Stdout.Fd()))) {
			show = showText
		}
		return follow(ctx, hub, count, show)
	})
	flags := command.Flags()
	flags.Uint64Var(&since, "since", 0, "start after this `SEQ`; 0 shows all the history")
	flags.Uint64Var(&last, "last", 10, "start with the last `N` events; 0 shows only new ones")
	flags.UintVarP(&count, "count", "n", 0, "exit after `N` events")
	flags.BoolVar(&asJSON, "json", false, "print JSON lines")
	flags.BoolVar(&asText, "text", false, "print readable lines")
	flags.BoolVar(&asNotation, "notation", false, "print JSTP's HTTP-like notation")
	command.MarkFlagsMutuallyExclusive("since", "last")
	command.MarkFlagsMutuallyExclusive("json", "text", "notation")
	remote.addFlags(command)
	return command
}

func follow(ctx context.Context, hub *client.Client, count uint, show func(client.Event) error) error {
	for shown := uint(0); count == 0 || shown < count; {
		event, err := hub.Next(ctx)
		if ctx.Err() != nil {
			return nil
		}
		if refusal, ok := errors.AsType[*client.Error](err); ok && refusal.Code != router.Unauthorized && refusal.Code != router.Forbidden {
			fmt.Fprintln(os.Stderr, "warning:", plain(refusal.Message))
			continue
		}
		if err == nil {
			err = show(event)
		}
		if err != nil {
			return err
		}
		shown++
	}
	return nil
}

func showJSON(event client.Event) error { return printJSON(event) }

var roleStyles = map[payload.Role]style{
	payload.RoleProject: magenta, payload.RoleBranch: green, payload.RoleHash: yellow, payload.RoleAuthor: cyan, payload.RoleLink: blue,
}

func showText(event client.Event) error {
	head := event.Target
	if event.Seq > 0 {
		head += fmt.Sprintf(" %d", event.Seq)
	}
	head = paint(faint, plain(head)) + "  "
	var text strings.Builder
	for _, line := range payload.Lines(event.Target, event.Data) {
		text.WriteString(head)
		for _, span := range line {
			text.WriteString(paint(roleStyles[span.Role], plain(span.Text)))
		}
		text.WriteString("\n")
	}
	if text.Len() == 0 {
		text.WriteString(head + plain(fmt.Sprintf("<%s> %s", event.Origin, event.Data)) + "\n")
	}
	_, err := os.Stdout.WriteString(text.String())
	return err
}
