package misbehaviour_test

import (
	"os"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestPluginTestPassesASoundPlugin(t *testing.T) {
	t.Parallel()
	hub := harness.NewHub(t, "")
	harness.Must(t, os.Remove(hub.ConfigPath()))
	output, code := hub.Run(append([]string{"plugin", "test", "--"}, rogue(t)...)...)
	if code != 0 || strings.Contains(output, "skip") {
		t.Errorf("it exited with %d:\n%s", code, output)
	}
	harness.Contains(t, output, `ok    answers the command "hello"`, "warnings: 0, failed: 0")
	if left, _ := os.ReadDir(hub.Directory); len(left) > 0 {
		t.Errorf("it left %v behind", left)
	}
}

func TestPluginTestNamesEachFault(t *testing.T) {
	t.Parallel()
	for fault, line := range map[string]string{
		"certificate":         "FAIL  shakes hands",
		"tcp":                 "FAIL  has a private socket",
		"freeze-in-configure": "FAIL  accepts its settings",
		"any-setting":         "warn  refuses an unknown setting",
		"never-ready":         "FAIL  sends Ready",
		"no-pong":             "FAIL  answers pings",
		"never-receive":       "FAIL  takes events",
		"silent":              `warn  answers the command "hello"`,
		"bad-reply":           `FAIL  answers the command "hello": its reply is malformed`,
		"crash-on-command":    `FAIL  answers the command "hello": it ended`,
		"never-acknowledge":   "FAIL  acknowledges its cursors",
		"bad-status":          "FAIL  serves HTTP",
		"drop-elements":       "FAIL  enriches",
		"small-limit":         "FAIL  takes a message over 4 MiB",
		"bad-request":         "FAIL  makes valid requests",
		"no-needs":            "warn  declares the rights it uses",
		"ignore-stop":         "FAIL  stops on Stop",
		"linger":              "FAIL  exits when Run ends",
	} {
		t.Run(fault, func(t *testing.T) {
			t.Parallel()
			output, code := harness.NewHub(t, "").Run(append([]string{"plugin", "test", "--timeout=8s", "--"}, rogue(t, fault)...)...)
			harness.Contains(t, output, line)
			if failures := strings.Count(line, "FAIL"); code != failures || strings.Count(output, "FAIL") != failures {
				t.Errorf("it exited with %d:\n%s", code, output)
			}
		})
	}
}

func TestPluginTestExplainsAWrongCall(t *testing.T) {
	t.Parallel()
	hub := harness.NewHub(t, "")
	for _, test := range []struct {
		arguments []string
		code      int
		text      string
	}{
		{nil, 2, "name the plugin's command"},
		{[]string{"--settings", "[1]", "--", "true"}, 2, "must be a JSON object"},
		{[]string{"--settings", "{} {}", "--", "true"}, 2, "must be a JSON object"},
		{[]string{"--", "./missing"}, 1, "cannot be started"},
		{append([]string{"--settings", `{"colour":1}`, "--"}, rogue(t)...), 1, "colour: unknown key"},
	} {
		output, code := hub.Run(append([]string{"plugin", "test"}, test.arguments...)...)
		harness.Contains(t, output, test.text)
		if code != test.code {
			t.Errorf("%q exited with %d", test.arguments, code)
		}
	}
}
