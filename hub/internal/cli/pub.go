package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/fbihub/fbihub/hub/internal/rawjson"
)

// maxInputBytes is the most that a hub's packet limit can be set to.
const maxInputBytes = 1 << 30

func (program *program) pubCommand() *cobra.Command {
	var remote remote
	var asJSON bool
	command := &cobra.Command{
		Use:   "pub TARGET [JSON]",
		Short: "Publish a payload to a channel, a component or a jstp:// URL",
		Long:  "Publish a JSON payload, from the argument or else from standard input, and wait\nuntil the hub has accepted it.",
		Example: `  fbihub pub '#deploys' '{"version":"1.4"}'
  fbihub pub '#commits' < commits.json
  FBIHUB_SECRET=... fbihub pub jstp://localhost/ci/linux '"passed"' --user alice`,
		Args: cobra.MatchAll(needsTarget, cobra.MaximumNArgs(2)), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: action(func(ctx context.Context, arguments []string) error {
			data, err := payloadOf(ctx, arguments[1:])
			if err != nil {
				return err
			}
			seq, err := program.publish(ctx, remote, arguments[0], data)
			if err != nil {
				return err
			}
			if seq == 0 {
				return report(asJSON, map[string]any{"target": arguments[0]}, "")
			}
			return report(asJSON, map[string]any{"target": arguments[0], "seq": seq}, fmt.Sprintf("published as seq %d\n", seq))
		}),
	}
	remote.addFlags(command)
	addJSONFlag(command, &asJSON)
	checkFlags := command.PreRunE
	command.PreRunE = func(command *cobra.Command, arguments []string) error {
		if !isJSTP(arguments[0]) {
			return checkFlags(command, arguments)
		}
		if remote.address != "" || remote.secure || remote.caFile != "" {
			return errors.New("--address, --tls and --ca do not go with a jstp:// URL")
		}
		_, _, err := parseJSTP(arguments[0])
		return err
	}
	return command
}

// publish returns the event's seq, or 0 if it has none.
func (program *program) publish(ctx context.Context, remote remote, target string, data json.RawMessage) (uint64, error) {
	if isJSTP(target) {
		return 0, postJSTP(ctx, target, remote, data)
	}
	hub, err := program.connect(ctx, remote)
	if err != nil {
		return 0, err
	}
	defer func() { _ = hub.Close() }()
	return hub.Publish(ctx, target, data)
}

func payloadOf(ctx context.Context, arguments []string) (data []byte, err error) {
	if len(arguments) > 0 && arguments[0] != "-" {
		data = []byte(arguments[0])
	} else if data, err = readInput(ctx, "-"); err != nil {
		return nil, err
	}
	if data, err = rawjson.Clean(data); err != nil {
		return nil, fmt.Errorf("the payload must be JSON: %w", err)
	}
	return data, nil
}

// readInput reads a file, or standard input for "-", and honours a byte-order mark.
func readInput(ctx context.Context, path string) (data []byte, err error) {
	file := os.Stdin
	if path != "-" {
		if file, err = os.Open(path); err != nil {
			return nil, err
		}
		defer func() { _ = file.Close() }()
	}
	// A read of a terminal cannot be interrupted, so it is left to end with the process.
	var content []byte
	done := make(chan error, 1)
	go func() {
		var err error
		content, err = io.ReadAll(transform.NewReader(io.LimitReader(file, maxInputBytes), unicode.BOMOverride(encoding.Nop.NewDecoder())))
		done <- err
	}()
	select {
	case err := <-done:
		return content, err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}
