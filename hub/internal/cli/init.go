package cli

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/crypto/bcrypt"

	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/server"
	"github.com/fbihub/fbihub/hub/internal/supervisor"
)

// created is what a newcomer needs to know of a new config.
type created struct {
	Config        string `json:"config"`
	ConsoleURL    string `json:"console_url"`
	AdminUser     string `json:"admin_user"`
	AdminSecret   string `json:"admin_secret"`
	WebhookURL    string `json:"webhook_url,omitempty"`
	WebhookSecret string `json:"webhook_secret,omitempty"`
}

var flagDefaults = map[string]string{"nick": "FBI-1", "http": "127.0.0.1:5380", "fbi": "127.0.0.1:5348"}

func (program *program) initCommand() *cobra.Command {
	chosen, flags := choices{}, map[string]*string{}
	var asJSON bool
	command := &cobra.Command{
		Use: "init", Short: "Write a first config, with fresh secrets", Args: cobra.NoArgs,
		Long: "Write a short config with an admin account, and the sources and outputs that you choose.\n" +
			"On a terminal it asks, unless a flag chooses one or --json is given. It overwrites nothing.\n\n" +
			"A secret is asked for, or taken from its variable, and is written into the config:",
		Example: `  fbihub init
  fbihub init --forge gitlab --irc irc.example.org --channel '#widget'
  fbihub init --forge gitea --forge-url git.example.org --matrix @fbi:example.org --matrix-room '#widget:example.org'`,
		PreRunE: func(*cobra.Command, []string) error { return chosen.readFlags(flags) },
	}
	command.RunE = func(command *cobra.Command, arguments []string) error {
		if _, err := os.Lstat(program.configPath); err == nil {
			return failure{fmt.Errorf("%s exists, and init overwrites nothing; name another file with --config", program.configPath)}
		}
		// The questions come before action, so that Ctrl-C ends them at once.
		mayAsk := !asJSON && onTerminal()
		if told := chosen["forge"] != "" || len(chosen.picks(sources, outputs)) > 0; told || !mayAsk {
			if err := chosen.complete(mayAsk); err != nil {
				return err
			}
		} else if err := chosen.interview(); err != nil {
			return failure{fmt.Errorf("nothing was written: %w", err)}
		}
		return action(func(ctx context.Context, _ []string) error {
			result, err := program.createConfig(ctx, chosen)
			if err != nil {
				return fmt.Errorf("nothing was written: %w", err)
			}
			return report(asJSON, result, result.describe(chosen))
		})(command, arguments)
	}
	command.Flags().SortFlags = false
	for _, field := range allFields() {
		if field.secret {
			command.Long += "\n  " + field.name
		} else {
			flags[field.name] = command.Flags().String(field.name, flagDefaults[field.name], field.usage)
		}
	}
	addJSONFlag(command, &asJSON)
	offer(command, "forge", forges...)
	offer(command, "chat-webhook", dialects...)
	return command
}

// createConfig leaves either a config that passes `check`, or no file.
func (program *program) createConfig(ctx context.Context, chosen choices) (created, error) {
	result := created{Config: program.configPath, AdminUser: "admin", AdminSecret: rand.Text()}
	if chosen.forge() != "" {
		result.WebhookSecret = rand.Text()
	}
	hash, err := bcrypt.GenerateFromPassword([]byte(result.AdminSecret), bcrypt.DefaultCost)
	if err != nil {
		return result, err
	}
	if err := os.MkdirAll(filepath.Dir(result.Config), 0o750); err != nil {
		return result, err
	}
	file, err := os.OpenFile(result.Config, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return result, err
	}
	err = errors.Join(chosen.write(file, string(hash), result.WebhookSecret), file.Sync(), file.Close())
	var settings *config.Config
	if err == nil {
		settings, err = program.load()
	}
	if err == nil {
		findings := supervisor.Check(ctx, server.Specs(settings, version()))
		err = settings.Explain(append(findings.Refusals, findings.Failures...)...)
	}
	if err != nil {
		return result, errors.Join(err, os.Remove(result.Config))
	}
	for _, warning := range settings.Warnings() {
		fmt.Fprintln(os.Stderr, "warning:", warning)
	}
	base := cmp.Or(chosen["public-url"], "http://"+config.Reachable(settings.HTTP.Address))
	if result.ConsoleURL = base + "/"; chosen.forge() != "" {
		result.WebhookURL = base + "/hooks/" + chosen.forge()
	}
	return result, nil
}

// describe ends with the commands to type next.
func (result created) describe(chosen choices) string {
	var text strings.Builder
	fmt.Fprintf(&text, `Wrote %s.

The console's login. The config has only a hash of this secret, so keep it:
  URL     %s
  user    %s
  secret  %s
`, result.Config, result.ConsoleURL, result.AdminUser, paint(bold, result.AdminSecret))
	if result.WebhookURL != "" {
		heading := "Give the sender this webhook:"
		if chosen.canAddHook() {
			heading = "The webhook, which `hook add` gives to the forge:"
		}
		fmt.Fprintf(&text, "\n%s\n  URL     %s\n  secret  %s\n", heading, result.WebhookURL, result.WebhookSecret)
		if chosen["public-url"] == "" {
			text.WriteString("For a forge on another machine, first set public_url in the config.\n")
		}
	}
	purpose, next := "see how it is doing", "status"
	switch {
	case chosen.canAddHook():
		purpose, next = "connect a repository", "hook add OWNER/REPO"
	case chosen.forge() != "" || chosen["notice"] != "":
		purpose, next = "deliver a sample", "hook send"
	}
	suffix := ""
	if result.Config != defaultConfig {
		suffix = " --config " + shellWord(result.Config)
	}
	fmt.Fprintf(&text, "\nNext, start the hub, and in another terminal %s:\n  %s\n  %s\n",
		purpose, paint(bold, "fbihub serve"+suffix), paint(bold, "fbihub "+next+suffix))
	return text.String()
}

func shellWord(text string) string {
	if !strings.ContainsAny(text, " \t'\"`$&|;<>()*?[]#!") {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
