package cli

import (
	"bytes"
	"context"
	"crypto/tls"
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

// chooseWebhooks returns the named webhook plugin, or else all of them.
func chooseWebhooks(status control.Status, name string) ([]string, error) {
	names := status.Hooks()
	if len(names) == 0 || status.Listeners["http.address"] == "" {
		return nil, errors.New(`the hub has no webhook; it needs [http] and a plugin with use = "webhook" or "notice"`)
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
	var asJSON bool
	command := &cobra.Command{
		Use:   "send [FILE]",
		Short: "Deliver a sample push or notice, or a file, as its sender would",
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
			return program.sendHook(ctx, name, event, body, asJSON)
		}),
	}
	command.Flags().StringVar(&name, "plugin", "", "the webhook or notice plugin's `NAME` (default: the first)")
	command.Flags().StringVar(&event, "event", "", "the forge's name for the `EVENT` (default: a push)")
	addJSONFlag(command, &asJSON)
	return command
}

// sendHook has the plugin sign, since it knows its forge and secret, and then goes in by the public port.
func (program *program) sendHook(ctx context.Context, name, event string, body []byte, asJSON bool) error {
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
	address := map[bool]string{false: "http://", true: "https://"}[status.HTTPS] + config.Reachable(status.Listeners["http.address"]) + path
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(signed.Body))
	if err != nil {
		return err
	}
	for name, value := range signed.Headers {
		request.Header.Set(name, value)
	}
	// A transport of its own, so that no proxy from the environment comes between.
	// The hub has just named this port as its own, and its certificate is for its public name.
	transport := &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}
	response, err := (&http.Client{Transport: transport, Timeout: time.Minute}).Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	outcome, _ := io.ReadAll(io.LimitReader(response.Body, 1024))
	summary := fmt.Sprintf("POST %s: %s: %s", address, response.Status, plain(strings.TrimSpace(string(outcome))))
	if response.StatusCode >= http.StatusMultipleChoices {
		return errors.New(summary)
	}
	facts := map[string]any{"url": address, "status": response.StatusCode, "outcome": strings.TrimSpace(string(outcome))}
	return report(asJSON, facts, summary+"\n")
}

func (program *program) hookShowCommand() *cobra.Command {
	var name string
	var asJSON bool
	command := &cobra.Command{
		Use: "show", Short: "Print the URL and secret to give to a forge, or to a sender of notices", Args: cobra.NoArgs,
		Example: `  fbihub hook show
  fbihub hook show --plugin github --json`,
		RunE: action(func(ctx context.Context, _ []string) error {
			hub, status, err := program.reach(ctx)
			if err != nil {
				return err
			}
			names, err := chooseWebhooks(status, name)
			if err != nil {
				return err
			}
			var facts []map[string]string
			var text strings.Builder
			for _, name := range names {
				path := "/hooks/" + url.PathEscape(name)
				secret, err := hub.Request(ctx, http.MethodGet, path+"/secret", nil)
				if err != nil {
					return err
				}
				secret = bytes.TrimRight(secret, "\n")
				facts = append(facts, map[string]string{"name": name, "url": status.PublicURL + path, "secret": string(secret)})
				fmt.Fprintf(&text, "%s\n  URL     %s%s\n  secret  %s\n", paint(bold, name), status.PublicURL, path, secret)
			}
			return report(asJSON, facts, text.String())
		}),
	}
	command.Flags().StringVar(&name, "plugin", "", "only the webhook or notice plugin of this `NAME`")
	addJSONFlag(command, &asJSON)
	return command
}
