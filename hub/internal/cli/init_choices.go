package cli

import (
	"cmp"
	"crypto/rand"
	_ "embed"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"text/template"

	"github.com/fbihub/fbihub/hub/internal/supervisor"
)

const noForge = "none"

//go:embed init.toml.tmpl
var configTemplate string

// choices are what flags, the environment and answers decide of a new config, by the name of each [field].
type choices map[string]string

func (field field) label() string {
	if field.secret {
		return "$" + field.name
	}
	return "--" + field.name
}

func (field field) isNeeded(chosen choices) bool { return field.needed == nil || field.needed(chosen) }

// picks lists the options that flags have chosen, but for the forge, which needs nothing more.
func (chosen choices) picks(options ...[]option) []option {
	return slices.DeleteFunc(slices.Concat(options...), func(option option) bool { return option.isForge || chosen[option.fields[0].name] == "" })
}

// readFlags tidies their values, and refuses one that belongs to nothing chosen.
func (chosen choices) readFlags(flags map[string]*string) (err error) {
	for _, field := range allFields() {
		if value := flags[field.name]; value != nil {
			if chosen[field.name], err = field.read(*value); err != nil {
				return fmt.Errorf("%s: %w", field.label(), err)
			}
		}
	}
	for _, option := range slices.Concat(sources, outputs) {
		for _, field := range option.fields {
			if first := option.fields[0]; !option.isForge && chosen[field.name] != "" && chosen[first.name] == "" {
				return fmt.Errorf("%s needs %s", field.label(), first.label())
			}
		}
	}
	switch {
	case chosen["http"] == "":
		return errors.New("--http needs an address")
	case chosen["forge-url"] != "" && apiPaths[chosen["forge"]] == "":
		return errors.New("--forge-url needs --forge with github, gitlab, gitea or forgejo")
	}
	return nil
}

// complete fills in what the flags leave open. It asks only for a secret, and only if it may.
func (chosen choices) complete(mayAsk bool) error {
	if chosen["forge"] == "" && len(chosen.picks(sources)) == 0 {
		chosen["forge"] = forges[0]
	}
	for _, option := range chosen.picks(sources, outputs) {
		for _, field := range option.fields {
			if !field.isNeeded(chosen) {
				continue
			}
			if err := chosen.readEnvironment(field); err != nil {
				return err
			}
			if chosen[field.name] != "" || field.optional {
				continue
			}
			if !field.secret || !mayAsk {
				return fmt.Errorf("%s needs %s", option.fields[0].label(), field.label())
			}
			field.question = option.summary + ": " + field.question
			if err := chosen.ask(field); err != nil {
				return failure{fmt.Errorf("nothing was written: %w", err)}
			}
		}
	}
	return nil
}

func (chosen choices) readEnvironment(field field) (err error) {
	if field.secret {
		if chosen[field.name], err = field.read(os.Getenv(field.name)); err != nil {
			return fmt.Errorf("%s: %w", field.label(), err)
		}
	}
	return nil
}

// apiPaths holds the forges that `hook add` can ask.
var apiPaths = map[string]string{"github": "/api/v3", "gitlab": "/api/v4", "gitea": "/api/v1", "forgejo": "/api/v1"}

// forge is empty if there is none.
func (chosen choices) forge() string { return strings.TrimSuffix(chosen["forge"], noForge) }

// api is empty for a forge at its usual home, or at an unknown one.
func (chosen choices) api() string {
	if site := chosen["forge-url"]; site != "" && site != "https://github.com" && site != "https://gitlab.com" {
		return site + apiPaths[chosen.forge()]
	}
	return ""
}

func (chosen choices) canAddHook() bool {
	return chosen.api() != "" || chosen.forge() == "github" || chosen.forge() == "gitlab"
}

func (chosen choices) write(file io.Writer, adminHash, webhookSecret string) error {
	// Go and TOML quote alike, once control characters are refused.
	quote := func(text string) string { return strconv.Quote(strings.ReplaceAll(text, "${", "$${")) }
	sandbox := ""
	if supervisor.CheckSandbox() == nil {
		sandbox = "\nprocess.sandbox = true"
	}
	key := make([]byte, 32)
	_, _ = rand.Read(key)
	project, _, _ := strings.Cut(chosen["mailinglist"], ".")
	page := template.Must(template.New("config").Funcs(template.FuncMap{
		"quote": quote, "hasSuffix": strings.HasSuffix,
		"chosen": func(name string) string { return chosen[name] },
		"value":  func(name string) string { return quote(chosen[name]) },
		"plugin": func(name, use string) string { return fmt.Sprintf("[plugins.%s]\nuse = %q%s", name, use, sandbox) },
	}).Parse(configTemplate))
	return page.Execute(file, map[string]any{
		"AdminHash": adminHash, "WebhookSecret": webhookSecret, "ForwardSecret": "whsec_" + base64.StdEncoding.EncodeToString(key),
		"Forge": chosen.forge(), "API": chosen.api(), "LacksAPI": apiPaths[chosen.forge()] != "" && !chosen.canAddHook(),
		"ListProject": project, "FeedName": cmp.Or(strings.TrimPrefix(hostOf(chosen["feed"]), "www."), "feed"),
		"HasOutput": len(chosen.picks(outputs)) > 0,
	})
}
