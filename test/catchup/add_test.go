package catchup_test

import (
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/forgetest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

const otherURL = "http://127.0.0.1:1/other"

// startBare runs a hub with no token, and a secret that the forge does not know yet.
func startBare(t *testing.T, forge *forgetest.Forge) *harness.Hub {
	hub := harness.StartHub(t, fmt.Sprintf("[plugins.forge]\nuse = 'webhook'\nforge = %q\napi = %q\n", forge.Kind, forge.API))
	hub.Environment = []string{"FBIHUB_FORGE_TOKEN=" + forgetest.Token}
	return hub
}

func add(t *testing.T, hub *harness.Hub, arguments string, wantCode int, parts ...string) {
	t.Helper()
	output, code := hub.Run(strings.Fields("hook add " + arguments)...)
	if code != wantCode || strings.Contains(output, forgetest.Token) {
		t.Fatalf("hook add %s gave %d:\n%s", arguments, code, output)
	}
	harness.Contains(t, output, parts...)
}

func TestHookAddLeavesOneHookAndKeepsNoToken(t *testing.T) {
	onBoth(t, func(t *testing.T, forge *forgetest.Forge) {
		hub := startBare(t, forge)
		organization := map[string]string{"github": "acme", "gitlab": "acme/tools"}[forge.Kind]
		forge.AddHook(widget, false, otherURL)
		forge.AddHook(organization, true, otherURL)
		add(t, hub, widget, 0, "was created", "test arrived")
		add(t, hub, "git@127.0.0.1:"+widget+".git", 0, "was updated", "test arrived")
		add(t, hub, organization+" --json", 0, `"hook":"created"`, `"test":"arrived"`)
		if ours, others := forge.Hooks(hub.URL(hookPath)), forge.Hooks(otherURL); len(ours) != 2 || len(others) != 2 {
			t.Errorf("ours are %v, and the others %v", ours, others)
		}
		hub.Stop()
		harness.Must(t, filepath.WalkDir(hub.Directory, func(path string, _ fs.DirEntry, err error) error {
			if content, _ := os.ReadFile(path); strings.Contains(string(content)+hub.Log(), forgetest.Token) {
				t.Errorf("the token is in the log or in %s", path)
			}
			return err
		}))
	})
}

func TestHookAddMendsAHookOnALaterPage(t *testing.T) {
	onBoth(t, func(t *testing.T, forge *forgetest.Forge) {
		hub := startBare(t, forge)
		for range 120 {
			forge.AddHook(widget, false, otherURL)
		}
		broken := forge.AddHook(widget, false, hub.URL(hookPath+"/"))
		broken.SwitchOff()
		broken.Set("events", []string{"check_suite"})
		forge.AddHook(widget, false, hub.URL(hookPath))
		add(t, hub, widget, 0, "was updated", "deleted: 1", "test arrived")
		hooks := forge.Hooks(hub.URL(hookPath))
		if len(hooks) != 1 {
			t.Fatalf("the hooks are %v", hooks)
		}
		harness.Contains(t, fmt.Sprint(hooks[0]), map[string][]string{
			"github": {"check_suite", " push ", "workflow_run"}, "gitlab": {" push_events:true", "pipeline_events:true", "confidential_note_events:false"},
		}[forge.Kind]...)
	})
}

func TestHookAddNamesWhatIsInTheWay(t *testing.T) {
	onBoth(t, func(t *testing.T, forge *forgetest.Forge) {
		hub := startBare(t, forge)
		forge.AddHook(widget, false, otherURL)
		right := map[string]string{"github": "Webhooks: write", "gitlab": "scope api"}[forge.Kind]
		answer := func(suffix string, status int) {
			forge.Intercept(func(writer http.ResponseWriter, request *http.Request) bool {
				matches := request.Method == http.MethodPost && strings.Contains(request.URL.Path+"$", suffix)
				if matches {
					writer.WriteHeader(status)
				}
				return matches
			})
		}
		add(t, hub, "acme/gone", 1, "does not exist", right)
		add(t, hub, "acme/../x", 1, "expected a repository")
		add(t, hub, "https://elsewhere.example/"+widget, 1, "is not the forge of this table")
		answer("/hooks$", http.StatusForbidden)
		add(t, hub, widget, 1, "the token lacks", right)
		answer("/hooks$", http.StatusUnprocessableEntity)
		add(t, hub, widget, 1, "refuses a hook to "+hub.URL(hookPath))
		answer("/hooks/", map[string]int{"github": http.StatusNoContent, "gitlab": http.StatusUnprocessableEntity}[forge.Kind])
		add(t, hub, widget+" --wait 200ms", 1, "was created", "did not arrive", "http.public_url", "Settings > Webhooks")

		elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a redirect was followed") }))
		defer elsewhere.Close()
		forge.Intercept(func(writer http.ResponseWriter, request *http.Request) bool {
			http.Redirect(writer, request, elsewhere.URL, http.StatusTemporaryRedirect)
			return true
		})
		add(t, hub, widget, 1, "follows no redirect")

		hub.Environment = []string{"FBIHUB_FORGE_TOKEN=wrong"}
		add(t, hub, widget, 1, "wrong or has expired")
		hub.Environment = []string{"FBIHUB_FORGE_TOKEN="}
		add(t, hub, widget, 1, "set FBIHUB_FORGE_TOKEN", right)
		if response := hub.Request(http.MethodPost, hookPath+"/add", nil, []byte(`{"name":"acme/widget"}`)); response.Status != http.StatusNotFound {
			t.Errorf("the HTTP port answers %d", response.Status)
		}
	})
}

func TestHookAddTakesTheTablesToken(t *testing.T) {
	onBoth(t, func(t *testing.T, forge *forgetest.Forge) {
		forge.AddHook(widget, false, otherURL)
		table := fmt.Sprintf("use = 'webhook'\nforge = %q\napi = %q\ntoken = %q\n", forge.Kind, forge.API, forgetest.Token)
		hub := harness.StartHub(t, "[plugins.forge]\n"+table+"[plugins.bucket]\nuse = 'webhook'\nforge = 'bitbucket'\n")
		add(t, hub, widget, 1, "choose the forge with --plugin")
		add(t, hub, widget+" --plugin bucket", 1, "by hand")
		add(t, hub, widget+" --plugin forge", 0, "test arrived")
	})
}
