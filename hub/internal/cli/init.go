package cli

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/crypto/bcrypt"
	"golang.org/x/term"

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
	WebhookURL    string `json:"webhook_url"`
	WebhookSecret string `json:"webhook_secret"`
}

func (program *program) initCommand() *cobra.Command {
	var chosen choices
	var asJSON bool
	command := &cobra.Command{
		Use: "init", Short: "Write a first config, with fresh secrets", Args: cobra.NoArgs,
		Long: "Write a short config with a webhook, an admin account and, if you like, an IRC bot.\n" +
			"On a terminal it asks, unless --forge, --irc, --channel or --json is given.\nIt overwrites nothing.",
		Example: `  fbihub init
  fbihub init --forge gitlab --irc irc.example.org --channel '#widget'`,
		PreRunE: func(*cobra.Command, []string) error {
			if strings.TrimSpace(chosen.HTTP) == "" {
				return errors.New("--http needs an address")
			}
			return chosen.tidy()
		},
	}
	command.RunE = func(command *cobra.Command, arguments []string) error {
		if _, err := os.Lstat(program.configPath); err == nil {
			return failure{fmt.Errorf("%s exists, and init overwrites nothing; name another file with --config", program.configPath)}
		}
		// The questions come before action, so that Ctrl-C ends them at once.
		if told := command.Flags().Changed("forge") || chosen.IRC != "" || asJSON; !told && term.IsTerminal(int(os.Stdin.Fd())) {
			if err := chosen.ask(os.Stdin, os.Stderr); err != nil {
				return failure{fmt.Errorf("nothing was written: %w", err)}
			}
		}
		return action(func(ctx context.Context, _ []string) error {
			result, err := program.createConfig(ctx, chosen)
			if err != nil {
				return fmt.Errorf("nothing was written: %w", err)
			}
			return report(asJSON, result, result.String())
		})(command, arguments)
	}
	flags := command.Flags()
	flags.StringVar(&chosen.Forge, "forge", forges[0], "the `FORGE` that sends webhooks: "+strings.Join(forges, ", "))
	flags.StringVar(&chosen.IRC, "irc", "", "the IRC network, as `HOST[:PORT]`; TLS unless the port is "+plainIRCPort)
	flags.StringVar(&chosen.Channel, "channel", "", "the IRC `CHANNEL` to announce in")
	flags.StringVar(&chosen.Nick, "nick", "FBI-1", "the bot's `NICK`")
	flags.StringVar(&chosen.HTTP, "http", "127.0.0.1:5380", "the `ADDRESS` of the console and webhooks")
	flags.StringVar(&chosen.FBI, "fbi", "127.0.0.1:5348", "the `ADDRESS` for your own components")
	flags.StringVar(&chosen.PublicURL, "public-url", "", "the `URL` at which the forge reaches the hub")
	addJSONFlag(command, &asJSON)
	command.MarkFlagsRequiredTogether("irc", "channel")
	offer(command, "forge", forges...)
	return command
}

// createConfig leaves either a config that passes `check`, or no file.
func (program *program) createConfig(ctx context.Context, chosen choices) (created, error) {
	result := created{Config: program.configPath, AdminUser: "admin", AdminSecret: rand.Text(), WebhookSecret: rand.Text()}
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
	base := strings.TrimRight(chosen.PublicURL, "/")
	if base == "" {
		base = "http://" + config.Reachable(settings.HTTP.Address)
	}
	result.ConsoleURL, result.WebhookURL = base+"/", base+"/hooks/"+chosen.Forge
	return result, nil
}

func (result created) String() string {
	serve := "fbihub serve"
	if result.Config != defaultConfig {
		serve += " --config " + shellWord(result.Config)
	}
	return fmt.Sprintf(`Wrote %s. Start the hub with:
  %s

Log in to the console. The config has only a hash of this secret, so keep it:
  URL     %s
  user    %s
  secret  %s

Give the forge this webhook. If it is on another machine, see public_url in the config.
  URL     %s
  secret  %s
`, result.Config, paint(bold, serve), result.ConsoleURL, result.AdminUser, paint(bold, result.AdminSecret),
		paint(bold, result.WebhookURL), paint(bold, result.WebhookSecret))
}

func shellWord(text string) string {
	if !strings.ContainsAny(text, " \t'\"`$&|;<>()*?[]#!") {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
