package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/control"
)

func webhooks(status control.Status) []string {
	var names []string
	for _, plugin := range status.Plugins {
		if plugin.Use == "webhook" {
			names = append(names, plugin.Name)
		}
	}
	return names
}

// chooseWebhooks returns the named webhook plugin, or else all of them.
func chooseWebhooks(status control.Status, name string) ([]string, error) {
	names := webhooks(status)
	if len(names) == 0 || status.Listeners["http.address"] == "" {
		return nil, errors.New(`the hub has no webhook; it needs [http] and a plugin with use = "webhook"`)
	}
	if name == "" {
		return names, nil
	}
	if !slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(name, other) }) {
		return nil, fmt.Errorf("no webhook is named %q; there is %s", name, strings.Join(names, ", "))
	}
	return []string{name}, nil
}

func (program *program) hookSendCommand() *cobra.Command {
	var name, event string
	command := &cobra.Command{
		Use:   "send [FILE]",
		Short: "Deliver a signed sample push, or a file, as the forge would",
		Example: `  fbihub hook send
  fbihub hook send --plugin github --event push payload.json`,
		Args: cobra.MaximumNArgs(1),
		RunE: action(func(ctx context.Context, arguments []string) (err error) {
			var body []byte
			if len(arguments) > 0 {
				if body, err = readInput(ctx, arguments[0]); err != nil {
					return err
				} else if len(body) == 0 {
					return fmt.Errorf("%s is empty", arguments[0])
				}
			}
			return program.sendHook(ctx, name, event, body)
		}),
	}
	command.Flags().StringVar(&name, "plugin", "", "the webhook plugin's `NAME` (default: the first)")
	command.Flags().StringVar(&event, "event", "", "the forge's name for the `EVENT` (default: a push)")
	return command
}

// sendHook has the plugin sign, since it knows its forge and secret, and then goes in by the public port.
func (program *program) sendHook(ctx context.Context, name, event string, body []byte) error {
	hub, status, err := program.reach(ctx)
	if err != nil {
		return err
	}
	names, err := chooseWebhooks(status, name)
	if err != nil {
		return err
	}
	path := "/hooks/" + url.PathEscape(names[0])
	answer, err := hub.Request(ctx, http.MethodPost, path+"/sign?event="+url.QueryEscape(event), body)
	if err != nil {
		return err
	}
	var signed struct {
		Headers map[string]string
		Body    []byte
	}
	if err := json.Unmarshal(answer, &signed); err != nil {
		return err
	}
	address := "http://" + config.Reachable(status.Listeners["http.address"]) + path
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(signed.Body))
	if err != nil {
		return err
	}
	for name, value := range signed.Headers {
		request.Header.Set(name, value)
	}
	// A transport of its own, so that no proxy from the environment comes between.
	response, err := (&http.Client{Transport: &http.Transport{}, Timeout: time.Minute}).Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	outcome, _ := io.ReadAll(io.LimitReader(response.Body, 1024))
	report := fmt.Sprintf("POST %s: %s: %s", address, response.Status, plain(strings.TrimSpace(string(outcome))))
	if response.StatusCode >= http.StatusMultipleChoices {
		return errors.New(report)
	}
	fmt.Println(report)
	return nil
}

func (program *program) hookShowCommand() *cobra.Command {
	var name string
	command := &cobra.Command{
		Use: "show", Short: "Print the URL and secret to give to the forge", Args: cobra.NoArgs,
		RunE: action(func(ctx context.Context, _ []string) error {
			hub, status, err := program.reach(ctx)
			if err != nil {
				return err
			}
			names, err := chooseWebhooks(status, name)
			for _, name := range names {
				path := "/hooks/" + url.PathEscape(name)
				secret, err := hub.Request(ctx, http.MethodGet, path+"/secret", nil)
				if err != nil {
					return err
				}
				fmt.Printf("%s\n  URL     %s%s\n  secret  %s\n", name, status.PublicURL, path, bytes.TrimRight(secret, "\n"))
			}
			return err
		}),
	}
	command.Flags().StringVar(&name, "plugin", "", "only the webhook plugin of this `NAME`")
	return command
}
