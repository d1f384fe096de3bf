package cli

import (
	"bufio"
	"cmp"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/template"
	"unicode/utf8"

	"github.com/fbihub/fbihub/hub/internal/supervisor"
)

const plainIRCPort = "6667"

var forges = []string{"github", "gitlab", "gitea", "forgejo", "bitbucket"}

//go:embed init.toml.tmpl
var configTemplate string

// choices are what flags or answers decide of a new config.
type choices struct{ Forge, IRC, Channel, Nick, HTTP, FBI, PublicURL string }

// tidy forgives how people type, and refuses what cannot be put into a config. The config's own checks do the rest.
func (chosen *choices) tidy() error {
	for _, value := range []*string{&chosen.Forge, &chosen.IRC, &chosen.Channel, &chosen.Nick, &chosen.HTTP, &chosen.FBI, &chosen.PublicURL} {
		if *value = strings.TrimSpace(*value); !utf8.ValidString(*value) || plain(*value) != *value {
			return fmt.Errorf("%q is not plain text", *value)
		}
	}
	if chosen.Forge = strings.ToLower(chosen.Forge); !slices.Contains(forges, chosen.Forge) {
		return fmt.Errorf("the forge %q is none of %s", chosen.Forge, strings.Join(forges, ", "))
	}
	if chosen.Channel != "" && !strings.ContainsAny(chosen.Channel[:1], "#&+!") {
		chosen.Channel = "#" + chosen.Channel
	}
	return nil
}

func (chosen *choices) ask(input io.Reader, output io.Writer) error {
	lines := bufio.NewScanner(input)
	question := func(prompt string, answer *string, required bool) error {
		for fallback := *answer; ; {
			_, _ = fmt.Fprint(output, prompt, ": ")
			if !lines.Scan() {
				_, _ = fmt.Fprintln(output)
				return cmp.Or(lines.Err(), errors.New("the input ended before the last answer"))
			}
			*answer = cmp.Or(strings.TrimSpace(lines.Text()), fallback)
			if err := chosen.tidy(); err != nil {
				_, _ = fmt.Fprintln(output, err)
			} else if *answer != "" || !required {
				return nil
			}
		}
	}
	if err := question(fmt.Sprintf("Forge (%s) [%s]", strings.Join(forges, ", "), chosen.Forge), &chosen.Forge, true); err != nil {
		return err
	}
	if err := question("IRC network, such as irc.example.org [none]", &chosen.IRC, false); err != nil || chosen.IRC == "" {
		return err
	}
	return question("IRC channel, such as #widget", &chosen.Channel, true)
}

func (chosen *choices) write(file io.Writer, adminHash, webhookSecret string) error {
	// Go and TOML quote alike, once tidy has refused control characters.
	quote := func(text string) string { return strconv.Quote(strings.ReplaceAll(text, "${", "$${")) }
	canConfine := func() bool { return supervisor.CheckSandbox() == nil }
	page := template.Must(template.New("config").Funcs(template.FuncMap{"quote": quote, "sandbox": canConfine}).Parse(configTemplate))
	return page.Execute(file, struct {
		*choices
		AdminHash, WebhookSecret string
		PlainIRC                 bool
	}{chosen, adminHash, webhookSecret, strings.HasSuffix(chosen.IRC, ":"+plainIRCPort)})
}
