package hub_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/fbihub/fbihub/test/internal/harness"
)

const savedConfig = `name = "hub.test"
[http]
address = "%s"
[listen.fbi]
address = "%s"
[accounts.bot]
secret = { file = "secret" }
subscribe = ["#commits"]
publish = ["#commits"]
[plugins.github]
use = "webhook"
forge = "github"
`

func replacing(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }

func inUTF16(order unicode.Endianness, mark unicode.BOMPolicy) func(string) string {
	return func(text string) string {
		wide, _ := unicode.UTF16(order, mark).NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
		return wide
	}
}

// saveAs writes the config and its secret's file, each through an editor.
func saveAs(t *testing.T, config, secret func(string) string) *harness.Hub {
	t.Helper()
	hub := harness.NewHub(t, "")
	harness.WriteFile(t, hub.ConfigPath(), config(fmt.Sprintf(savedConfig, hub.HTTPAddress, hub.FBIAddress)))
	harness.WriteFile(t, filepath.Join(hub.Directory, "secret"), secret("sésame\n"))
	return hub
}

func TestSavedConfigsWorkLikeTheCleanOne(t *testing.T) {
	t.Parallel()
	for name, edit := range map[string]func(string) string{
		"secret ends in a newline": replacing(),
		"byte-order mark":          func(text string) string { return "\ufeff" + text },
		"CRLF":                     replacing("\n", "\r\n"),
		"UTF-16LE":                 inUTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":                 inUTF16(unicode.BigEndian, unicode.UseBOM),
		"capitals":                 replacing(`"github"`, `"GitHub"`, `"webhook"`, `"Webhook"`),
		"lone string":              replacing(`["#commits"]`, `"#commits"`),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			hub := saveAs(t, edit, edit)
			hub.Start()
			bot := hub.LoginAs("bot", "sésame")
			bot.Send(`{"action":"subscribe","channels":["#commits"]}`)
			bot.Await("subscribe")
			expect(t, hub, []string{"hook", "send"}, 0)
			harness.Contains(t, bot.Await("publish").Target, "#commits")
		})
	}
}

func TestAmbiguousConfigsGetTheLineAndTheCause(t *testing.T) {
	t.Parallel()
	const list, hash = `subscribe = ["#commits"]`, "# starts a comment"
	for name, test := range map[string]struct {
		edit         func(string) string
		code         int
		place, cause string
	}{
		"code page in a value":    {replacing(`forge = "github"`, "secret = \"caf\xe9\""), 1, ":12:", "not UTF-8"},
		"code page in a comment":  {replacing("[http]\n", "[http]\n# \xe9t\xe9\n"), 1, ":3:", "not UTF-8"},
		"code page opens a line":  {replacing("[http]\n", "[http]\n\xa0\n"), 1, ":3:", "not UTF-8"},
		"UTF-16 without a mark":   {inUTF16(unicode.LittleEndian, unicode.IgnoreBOM), 1, ":1:", "not UTF-8"},
		"unquoted channel":        {replacing(list, "subscribe = #commits"), 1, ":8:", hash},
		"unquoted in a list":      {replacing(list, "subscribe = [#commits]"), 1, ":8:", hash},
		"unquoted after another":  {replacing(list, `subscribe = ["#a", ##b]`), 1, ":8:", hash},
		"unquoted before a table": {replacing(`publish = ["#commits"]`, "publish = [#commits]\n\n# hooks"), 1, ":9:", hash},
		"unquoted in a header":    {replacing("[http]\n", "[channels.#a]\n[http]\n"), 1, ":2:", hash},
		"unquoted on its line":    {replacing(list, "subscribe = [\n  #commits,\n]"), 0, ":9:", hash},
		"misspelt key":            {replacing("publish", "pubish"), 1, ":9:", `did you mean "publish"?`},
		"misspelt plugin key":     {replacing("forge", "froge"), 1, ":12:", `did you mean "forge"?`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			expect(t, saveAs(t, test.edit, replacing()), []string{"check"}, test.code, "config.toml"+test.place, test.cause)
		})
	}
	hub := saveAs(t, replacing(), replacing("é", "\xe9"))
	expect(t, hub, []string{"check"}, 1, "config.toml:7: accounts.bot.secret:", "not UTF-8")
}

// These configs are only checked, which binds nothing.
func TestCheckWarnsOfWhatIsExposed(t *testing.T) {
	t.Parallel()
	const account, guests = "\naccounts.a.secret = 's'", "\nguests = { subscribe = '#a', publish = '#b' }"
	for text, want := range map[string][]string{
		// An address without its port gets the protocol's own.
		"listen.fbi.address = '0.0.0.0'" + account: {":1: listen.fbi.address: logins on 0.0.0.0:5348 cross the network in plain text"},
		"listen.jstp.address = '::'" + account:     {":1: listen.jstp.address: logins on [::]:33333"},
		"http.address = 'hub.test'" + account:      {":1: http.address: logins on hub.test:5380"},
		"listen.fbi.tls_address = ':1'" + guests:   {":2: guests.subscribe: anyone who can reach :1 may read #a", "may publish to #b"},
		"listen.tenthbit.address = ':1'" + guests:  {"may read #a", "may publish to #b"},

		"listen.fbi.address = ':1'":                                                          nil,
		"listen.fbi.tls_address = ':1'" + account:                                            nil,
		"http = { address = ':1', public_url = 'https://hub.test' }" + account:               nil,
		"http.address = 'localhost'\nlisten.fbi.address = '::1'" + account + guests:          nil,
		"#comment\nlisten.jstp = {}\nguests.publish = [\n# old,\n#'#a',\n'#b',\n]" + account: nil,
	} {
		hub := harness.NewHub(t, "")
		harness.WriteFile(t, hub.ConfigPath(), text)
		output, code := hub.Run("check")
		if code != 0 || strings.Count(output, "warning:") != len(want) {
			t.Errorf("%q exited with %d; want 0 and %d warnings:\n%s", text, code, len(want), output)
		}
		harness.Contains(t, output, want...)
	}
}
