package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/fbihub/fbihub/hub/internal/control"
)

const (
	forgeTokenVariable = "FBIHUB_FORGE_TOKEN" //nolint:gosec // a variable's name
	longestTestWait    = 45 * time.Second
)

// addedHook is the webhook plugin's answer.
type addedHook struct {
	Name    string `json:"name"`
	URL     string `json:"url"`
	API     string `json:"api"`
	Needs   string `json:"needs,omitempty"`
	Hook    string `json:"hook"`
	Removed int    `json:"removed"`
	Test    string `json:"test"`
	Cause   string `json:"cause,omitempty"`
}

func (program *program) hookAddCommand() *cobra.Command {
	var plugin string
	var wait time.Duration
	var asJSON bool
	command := &cobra.Command{
		Use: "add OWNER[/REPO]", Short: "Make or mend the webhook on GitHub, GitLab, Gitea or Forgejo, and test it",
		Long: "Make or mend the webhook of a repository, organization or group, and have the forge send a test.\n" +
			"The token is $" + forgeTokenVariable + ", or else the table's, or else is asked for. It is not kept.",
		Example: `  fbihub hook add acme/widget
  fbihub hook add acme --plugin gitea`,
		Args: func(_ *cobra.Command, arguments []string) error {
			if len(arguments) != 1 {
				return errors.New("name one repository, such as acme/widget, or one organization")
			} else if wait <= 0 || wait > longestTestWait {
				return fmt.Errorf("--wait must be above 0s and at most %s", longestTestWait)
			}
			return nil
		},
		RunE: action(func(ctx context.Context, arguments []string) error {
			added, err := program.addHook(ctx, plugin, arguments[0], wait)
			if err != nil {
				return err
			}
			if err := report(asJSON, added, added.String()); err != nil || added.Test != "failed" {
				return err
			}
			return errors.New("the test did not arrive.\n" + plainLines(added.Cause))
		}),
	}
	command.Flags().StringVar(&plugin, "plugin", "", "the webhook plugin's `NAME`, if there are several")
	command.Flags().DurationVar(&wait, "wait", 15*time.Second, "the longest `TIME` to wait for the test")
	addJSONFlag(command, &asJSON)
	return command
}

// addHook leaves the work to the plugin, which knows its forge, secret and token.
func (program *program) addHook(ctx context.Context, plugin, name string, wait time.Duration) (added addedHook, err error) {
	hub, status, err := program.reach(ctx)
	if err != nil {
		return added, err
	}
	if plugin, err = chooseForge(status, plugin); err != nil {
		return added, err
	}
	try := func(token string) error {
		order, _ := json.Marshal(map[string]any{"name": name, "token": token, "wait": wait.Seconds()})
		answer, err := hub.Request(ctx, http.MethodPost, "/hooks/"+url.PathEscape(plugin)+"/add", order)
		if added = (addedHook{}); err != nil {
			return err
		}
		return json.Unmarshal(answer, &added)
	}
	if err = try(os.Getenv(forgeTokenVariable)); err == nil && added.Needs != "" && onTerminal() {
		fmt.Fprintf(os.Stderr, "This needs a token for %s with %s.\n", added.API, added.Needs)
		var token string
		if token, err = askSecret("Token (not shown, not kept)"); err == nil {
			err = try(token)
		}
	}
	if err == nil && added.Needs != "" {
		err = fmt.Errorf("set %s to a token for %s with %s", forgeTokenVariable, added.API, added.Needs)
	}
	return added, err
}

// chooseForge does not guess among several, since the token would go to the wrong forge.
func chooseForge(status control.Status, name string) (string, error) {
	names, err := chooseWebhooks(status, name)
	if err != nil {
		return "", err
	}
	for _, plugin := range status.Plugins {
		if plugin.Use != "webhook" {
			names = slices.DeleteFunc(names, func(name string) bool { return strings.EqualFold(name, plugin.Name) })
		}
	}
	switch len(names) {
	case 0:
		return "", errors.New(`a forge's hook needs a plugin with use = "webhook"`)
	case 1:
		return names[0], nil
	}
	return "", fmt.Errorf("choose the forge with --plugin: %s", strings.Join(names, ", "))
}

func (added addedHook) String() string {
	text := fmt.Sprintf("The hook of %s was %s: %s\n", added.Name, added.Hook, added.URL)
	if added.Removed > 0 {
		text += fmt.Sprintf("Other hooks with that URL were deleted: %d\n", added.Removed)
	}
	switch added.Test {
	case "arrived":
		text += paint(green, "The forge's test arrived.") + " Push a commit.\n"
	case "unsent":
		text += paint(yellow, "It is not tested:") + " " + plainLines(added.Cause) + "\nPush a commit, and `fbihub why` shows whether it came.\n"
	}
	return text
}

func plainLines(text string) string {
	lines := strings.Split(text, "\n")
	for index, line := range lines {
		lines[index] = plain(line)
	}
	return strings.Join(lines, "\n")
}
