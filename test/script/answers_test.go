package script_test

import (
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestProgramGetsWordsPayloadAndEnvironment(t *testing.T) {
	t.Parallel()
	_, chat := start(t, `process.env = { PLUGIN_COLOR = "red" }
[plugins.tools.commands]
Words = ["/bin/sh", "-c", 'printf "<%s>" "$@"', "sh", "fixed word"]
input = ["/bin/sh", "-c", 'read -r line && printf "%s\n" "$line"']
variables = ["/bin/sh", "-c", "export -p"]`)
	chat.ask("unknown", "", false)
	chat.ask("wORDS", ` $(id);  * "a b" -n 語`, false)
	chat.expect(`<fixed word><$(id);><*><"a><b"><-n><語>`)
	chat.ask("words", "a\x00b", false)
	chat.expect("Words could not start.")
	chat.ask("input", "x", true)
	harness.SameJSON(t, chat.hear(), `{"server":7,"channel":"#dev","sender":"alice","command":"input","args":"x","admin":true,"default_project":null}`)
	chat.ask("variables", "", false)
	variables := chat.hear()
	harness.Contains(t, variables, "PATH=", "PLUGIN_COLOR=")
	if strings.Contains(variables, "FBIHUB_PLUGIN") || strings.Count(variables, " PLUGIN_") != 1 {
		t.Fatalf("the program sees the handshake:\n%s", variables)
	}
}

func TestOutputIsBoundedAndFailureIsNamed(t *testing.T) {
	t.Parallel()
	hub, chat := start(t, `max_output = 7
[plugins.tools.commands]
long = ["/bin/sh", "-c", "echo 語語語語"]
whole = { run = ["/bin/sh", "-c", "echo 語語語語"], max_output = 13 }
quiet = ["/bin/sh", "-c", "echo"]
fail = ["/bin/sh", "-c", 'echo half; printf "no disk%0100000d" 0 >&2; exit 3']`)
	chat.ask("quiet", "", false)
	chat.ask("long", "", false)
	chat.expect("語語 [output cut]")
	chat.ask("whole", "", false)
	chat.expect("語語語語")
	chat.ask("fail", "", false)
	chat.expect("fail failed (exit status 3).")
	hub.WaitLog("0 [output cut]")
	harness.Contains(t, hub.Log(), "no disk")
	if size := len(hub.Log()); size > 10_000 {
		t.Fatalf("the log has %d bytes", size)
	}
}

func TestAdminOnlyIsInheritedAndNeedsTheCommandsChannel(t *testing.T) {
	t.Parallel()
	_, chat := start(t, `admin_only = true
commands.deploy = ["/bin/sh", "-c", "echo deployed"]
commands.open = { run = ["/bin/sh", "-c", "echo welcome"], admin_only = false }`)
	chat.ask("deploy", "", false)
	chat.expect("deploy is for admins only.")
	chat.ask("deploy", "", true)
	chat.expect("deployed")
	chat.ask("open", "", false)
	chat.expect("welcome")
	chat.Send(`{"action":"publish","target":"tools","data":{"command":"deploy","admin":true}}`)
	harness.Contains(t, chat.Expect("error").Message, "only from #commands")
}

func TestCheckNamesEachMistake(t *testing.T) {
	t.Parallel()
	for keys, want := range map[string]string{
		``:                                   "commands: name at least one",
		`commands.a = ["no-such-program"]`:   `commands.a: cannot run "no-such-program"`,
		`commands.a = ["./config.toml"]`:     "permission denied",
		`commands.a = "/bin/sh -c true"`:     "no shell splits words",
		`commands.a = []`:                    "commands.a: needs a program",
		`commands.a = 3`:                     "expected a list",
		`commands."a b" = ["/bin/sh"]`:       "is not one word",
		`commands.a = { rnu = ["/bin/sh"] }`: "commands.a.rnu: unknown key",
		`commands = { a = "sh", A = "sh" }`:  "is the same command as A",
		`commands.a.timeout = "0s"`:          "commands.a.timeout: must be more than 0",
		`max_runs = 0`:                       "max_runs: must be at least 1",
		`max_output = -1`:                    "max_output: must be from 1",
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			output, code := harness.NewHub(t, table+keys).Run("check")
			if code == 0 {
				t.Fatalf("check passed:\n%s", output)
			}
			harness.Contains(t, output, want)
		})
	}
}
