package hub_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/creack/pty"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// withoutConfig is a hub's folder before init.
func withoutConfig(t *testing.T) *harness.Hub {
	t.Parallel()
	hub := harness.NewHub(t, "")
	harness.Must(t, os.Remove(hub.ConfigPath()))
	return hub
}

func configOf(t *testing.T, hub *harness.Hub) string {
	t.Helper()
	text, err := os.ReadFile(hub.ConfigPath())
	harness.Must(t, err)
	return string(text)
}

// onTerminal runs a command to its end on a terminal, with keys typed ahead.
func onTerminal(t *testing.T, hub *harness.Hub, variable, keys string, arguments ...string) (string, int) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), harness.Patience)
	defer cancel()
	command := hub.Command(ctx, arguments...)
	command.Env = append(command.Environ(), "TERM=xterm", "NO_COLOR=", variable)
	terminal, err := pty.Start(command)
	harness.Must(t, err)
	defer func() { _ = terminal.Close() }()
	_, err = terminal.WriteString(keys)
	harness.Must(t, err)
	output, _ := io.ReadAll(terminal) // Linux ends a terminal with an error.
	_ = command.Wait()
	return string(output), command.ProcessState.ExitCode()
}

func TestInitWithFlagsGivesAWorkingHub(t *testing.T) {
	hub := withoutConfig(t)
	output, _ := hub.Run("init", "--forge", "gitlab", "--http", hub.HTTPAddress, "--fbi", hub.FBIAddress, "--json")
	var made map[string]string
	harness.Must(t, json.Unmarshal([]byte(output), &made))
	if strings.Contains(configOf(t, hub), made["admin_secret"]) {
		t.Error("the config holds the admin's secret")
	}
	if runtime.GOOS == "linux" {
		harness.Contains(t, configOf(t, hub), "process.sandbox = true")
	}
	hub.Start()
	hub.LoginAs(made["admin_user"], made["admin_secret"]).Publish("#anything", "1")
	output, _ = hub.Run("hook", "show", "--json")
	harness.SameJSON(t, output, `[{"name":"gitlab","url":"`+made["webhook_url"]+`","secret":"`+made["webhook_secret"]+`"}]`)
	expect(t, hub, []string{"hook", "send", "--json"}, 0, `"status":20`)
	expect(t, hub, []string{"pub", "#other", "1", "--json"}, 0, `"target":"#other"`)

	for _, call := range [][]string{{"status"}, {"sub", "#commits", "-n", "1", "--text"}} {
		coloured, _ := onTerminal(t, hub, "NO_COLOR=", "", call...)
		harness.Contains(t, coloured, "\x1b[32m")
		declined, _ := onTerminal(t, hub, "NO_COLOR=1", "", call...)
		if piped, _ := hub.Run(call...); strings.Contains(piped+declined, "\x1b") {
			t.Errorf("%q has colour where none is wanted: %q, %q", call, piped, declined)
		}
	}
}

func TestInitTakesDefaultsAndOverwritesNothing(t *testing.T) {
	hub := withoutConfig(t)
	expect(t, hub, []string{"init"}, 0, "http://127.0.0.1:5380/hooks/github")
	first := configOf(t, hub)
	info, err := os.Stat(hub.ConfigPath())
	harness.Must(t, err)
	if info.Mode().Perm() != 0o600 {
		t.Errorf("the config's mode is %v", info.Mode())
	}
	expect(t, hub, []string{"check"}, 0, "is valid")
	expect(t, hub, []string{"init"}, 1, "overwrites nothing")
	if configOf(t, hub) != first {
		t.Error("the config was changed")
	}
	secret := regexp.MustCompile(`(?m)^secret = "(\w{26})"`).FindStringSubmatch(first)[1]
	if output, code := hub.Run("init", "-c", "other/config.toml"); code != 0 || strings.Contains(output, secret) {
		t.Errorf("a second config has no fresh secret:\n%s", output)
	}
}

func TestInitAsksOnATerminal(t *testing.T) {
	hub := withoutConfig(t)
	output, code := onTerminal(t, hub, "NO_COLOR=1", "\n\x04", "init")
	if code != 1 || !strings.Contains(output, "nothing was written") {
		t.Fatalf("Ctrl-D gave %d:\n%s", code, output)
	}
	output, _ = onTerminal(t, hub, "NO_COLOR=1",
		"sourceforge\n1 2\n Gitea, 10\n\ngit.example.org/\n\n\nirc 2\n127.0.0.1:6667\n\nwid\"get${X}\nfbi\nfbi:example.org\n p\"w\nwidget:example.org\n\n", "init")
	harness.Contains(t, output, `"sourceforge" is not in the list`, "pick one forge", "such as @name:example.org", "/hooks/gitea", "fbihub hook add OWNER/REPO")
	harness.Contains(t, configOf(t, hub), `address = "127.0.0.1:6667"`, "tls = false", `name = "#wid\"get$${X}"`,
		`api = "https://git.example.org/api/v1"`, "[plugins.alerts]", `user = "@fbi:example.org"`, `password = " p\"w"`, `name = "#widget:example.org"`)
}

func TestInitWritesAValidConfigForEveryChoice(t *testing.T) {
	hub := withoutConfig(t)
	const password = `a "b" \c ${D} 'é'`
	hub.Environment = []string{
		"FBIHUB_MATRIX_PASSWORD=" + password, "FBIHUB_XMPP_PASSWORD=" + password, "FBIHUB_IMAP_PASSWORD=" + password, "FBIHUB_GIT_TOKEN=git-token",
		"FBIHUB_SLACK_TOKEN=xoxb-1", "FBIHUB_DISCORD_TOKEN=discord-token", "FBIHUB_CHAT_WEBHOOK_URL=https://chat.example.org/api/webhooks/1/key",
	}
	for index, choice := range []struct{ flags, want string }{
		{"--forge github --forge-url https://git.example.org/api/v3/ --chat-webhook Rocket.Chat", `api = "https://git.example.org/api/v3"`},
		{"--forge gitlab --forge-url gitlab.com/acme --chat-webhook discord", `use = "discord"`},
		{"--forge gitea --chat-webhook zulip", "# api = "},
		{"--forge forgejo --forge-url codeberg.org/acme/widget --chat-webhook slack", `api = "https://codeberg.org/api/v1"`},
		{"--forge bitbucket --gitpoll .", `url = "/`},
		{"--forge kgb --irc irc.example.org --channel widget --irker 127.0.0.1:6659", `use = "irker"`},
		{"--gitpoll https://git.example.org/acme/widget.git --feed example.org/news.atom --notice alerts --public-url hub.example.org " +
			"--mailinglist <dev.lists.example.org> --imap imap.example.org --imap-user bot --matrix @fbi:example.org --matrix-room #widget:example.org " +
			"--xmpp fbi@example.org --xmpp-room widget@rooms.example.org --slack widget --discord 41771983423143937 --chat-webhook mattermost " +
			"--forward https://ci.example.org/in", `password = "a \"b\" \\c $${D} 'é'"`},
	} {
		name := fmt.Sprint(index, ".toml")
		expect(t, hub, append(strings.Fields("init "+choice.flags), "-c", name), 0, "fbihub serve --config "+name)
		expect(t, hub, []string{"check", "-c", name}, 0, "is valid")
		text, err := os.ReadFile(filepath.Join(hub.Directory, name))
		harness.Must(t, err)
		config := string(text)
		harness.Contains(t, config, choice.want)
		if strings.Contains(config, "\n\n\n") || strings.Contains(config, `"webhook"`) != strings.Contains(choice.flags, "--forge") ||
			(runtime.GOOS == "linux" && strings.Count(config, "\nuse = ") != strings.Count(config, "\nprocess.sandbox = true")) {
			t.Errorf("%s gave:\n%s", choice.flags, config)
		}
	}
}

func TestInitLeavesNoBadConfig(t *testing.T) {
	hub := withoutConfig(t)
	expect(t, hub, []string{"init", "--forge", "cvs"}, 2, "none of github")
	expect(t, hub, []string{"init", "--irc", "127.0.0.1"}, 2, "channel")
	expect(t, hub, []string{"init", "--irc", "127.0.0.1", "--channel", "#a\nb"}, 2, "not plain text")
	expect(t, hub, []string{"init", "--irc", "127.0.0.1", "--channel", "#a,#b"}, 1, "nothing was written", "channels[0].name")
	expect(t, hub, []string{"init", "--channel", "#a"}, 2, "--channel needs --irc")
	expect(t, hub, []string{"init", "--slack", "#a"}, 2, "--slack needs $FBIHUB_SLACK_TOKEN")
	expect(t, hub, []string{"init", "--forge-url", "git.example.org"}, 2, "needs --forge")
	expect(t, hub, []string{"init", "--http", ""}, 2, "--http")
	expect(t, hub, []string{"init", "--http", "no where"}, 1, "http.address")
	if left, _ := filepath.Glob(filepath.Join(hub.Directory, "*.toml")); len(left) > 0 {
		t.Errorf("init left %q", left)
	}
}

func TestEveryCommandHasAnExampleAndIsInTheManual(t *testing.T) {
	hub := withoutConfig(t)
	manual, _ := hub.Run("manual")
	for calls := [][]string{{}}; len(calls) > 0; calls = calls[1:] {
		help, _ := hub.Run(append(calls[0], "--help")...)
		harness.Contains(t, help, "Examples:\n")
		_, list, isGroup := strings.Cut(help, "Available Commands:\n")
		list, _, _ = strings.Cut(list, "\n\n")
		for line := range strings.Lines(list) {
			calls = append(calls, append(calls[0][:len(calls[0]):len(calls[0])], strings.Fields(line)[0]))
		}
		if !isGroup && calls[0][0] != "help" {
			harness.Contains(t, manual, ".SS fbihub "+strings.Join(calls[0], " "))
		}
	}
}

func TestCompletion(t *testing.T) {
	hub := withoutConfig(t)
	for _, shell := range []string{"bash", "zsh", "fish", "powershell"} {
		expect(t, hub, []string{"completion", shell}, 0, shell+" completion", "__complete")
	}
	expect(t, hub, []string{"completion", "csh"}, 2, "csh")
	expect(t, hub, []string{"__complete", "init", "--forge", ""}, 0, "gitlab\n")
}
