package plugins_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

// The scaffold's own test builds the folder. This one takes the same program from the checkout, which is quicker.
func TestTheScaffoldedOutputAnnouncesAndAnswers(t *testing.T) {
	t.Parallel()
	hub := harness.NewHub(t, "")
	printed, _ := hub.Run("plugin", "new", "--kind", "output", "paper")
	harness.Contains(t, printed, "go build -C paper -o plugin", `"paper" in its publish list`)
	folder := filepath.Join(hub.Directory, "paper")
	harness.Must(t, os.Symlink(harness.Build(t, "plugins/examples/output"), filepath.Join(folder, "plugin")))

	trial := regexp.MustCompile(`fbihub (plugin test .*)`).FindStringSubmatch(strings.ReplaceAll(printed, "'", ""))[1]
	if report, code := hub.Run(strings.Fields(trial)...); code != 0 || strings.Contains(strings.ToLower(report), "\nwarn") {
		t.Errorf("plugin test exited with %d:\n%s", code, report)
	}

	hub.Configure(printed[strings.Index(printed, "[plugins.paper]"):] + `templates.notice = "{{bold .Source}} {{.Subject}}"
[plugins.tools]
use = "script"
commands.version = ["git", "--version"]
[plugins.tally]
command = ['` + harness.Build(t, "plugins/examples/go") + `']
allow = { subscribe = ["#commands", "#commits"], publish = ["paper"] }`)
	if output, code := hub.Run("check"); code != 0 || strings.Contains(output, "also asks") {
		t.Errorf("check exited with %d:\n%s", code, output)
	}
	hub.Start()
	hear := func(line string) {
		t.Helper()
		harness.Eventually(t, line, func() bool {
			said, _ := os.ReadFile(filepath.Join(folder, "chat", "out.txt")) // it is missing until the first line
			return strings.Contains(string(said), line)
		})
	}
	hub.Login().Publish("#notices", `{"source":"deploy","message":"v2 is *live*"}`)
	hear(`#dev *deploy* v2 is \*live\*` + "\n")
	harness.WriteFile(t, filepath.Join(folder, "chat", "in.txt"), "#dev alice !version\n#dev alice !commits\n#dev alice !help\n")
	hear("#dev git version")
	hear("#dev alice: commits on main so far: 0\n")
	hear("status")
	hub.Login().Publish("#commits", irctest.Push("acme/widget", "main", "Oil the hinge"))
	hear("Oil the hinge")
}

func TestOnlyGoHasTheKit(t *testing.T) {
	t.Parallel()
	output, code := harness.NewHub(t, "").Run("plugin", "new", "--kind", "output", "--lang", "python", "paper")
	if harness.Contains(t, output, "Go library"); code == 0 {
		t.Error("an output in Python was taken")
	}
}
