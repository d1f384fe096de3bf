//go:build interop

package interop_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os/exec"
	"regexp"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/slacktest"
)

const consoleTables = `
[listen.forst]
[guests]
subscribe = ["#commits", "#mailinglist", "#forge", "#notices", "#lobby"]
publish = ["#lobby"]
[accounts.ada]
secret = "the-secret-of-ada"
subscribe = ["*"]
publish = ["*"]
admin = true
[accounts.gitea]
secret = "the-secret-of-gitea"
publish = ["#commits"]
[plugins.github]
use = "webhook"
forge = "github"
`

// browseConsole runs a script of the console folder, which prints a line when it wants the test to act.
func browseConsole(t *testing.T, script, address string) *harness.Process {
	t.Helper()
	chromium, err := exec.LookPath("chromium")
	harness.Must(t, err)
	browser := harness.Spawn(t, exec.Command("node", "console/"+script+".mjs", address, chromium))
	t.Cleanup(func() {
		if !browser.Exited() {
			browser.Signal(syscall.SIGTERM)
			browser.Wait()
		}
	})
	return browser
}

func sampleCommit(author, branch, hash, message string) string {
	return fmt.Sprintf(`{"owner":"acme","project":"widget","author":{"name":%q},"branch":%q,"commit":%q,"message":%q,"url":%q}`,
		author, branch, hash, message, "https://git.example.org/acme/widget/commit/"+hash)
}

func TestConsoleAsGuestBehindProxy(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, consoleTables)
	var down atomic.Bool
	proxy := http.StripPrefix("/hub", httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: hub.HTTPAddress}))
	front := httptest.NewServer(http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
		if down.Load() {
			writer.WriteHeader(http.StatusBadGateway)
			return
		}
		proxy.ServeHTTP(writer, request)
	}))
	t.Cleanup(front.Close)
	publisher := hub.LoginAs("gitea", "the-secret-of-gitea")
	push := func(commits string) { publisher.Publish("#commits", "["+commits+"]") }
	push(sampleCommit("Grace", "release-2.4", "5be07c19d3a4f6e8", "Release 2.4.1"))
	push(sampleCommit("Ada", "main", "9f3c2ab71e04d5c6", "Retry uploads after a timeout\n\nThe body.") + "," +
		sampleCommit("Ada", "main", "c41d8e02b97a3f15", "Document the retry limit"))
	hub.Login().Publish("#forge", `{"kind":"pull_request","action":"merged","actor":"Ada","number":7,"title":"Retry"}`)
	hub.Login().Publish("#forge", `{"kind":"review","action":"changes_requested","actor":"Bob","number":8,"draft":true}`)
	hub.Login().Publish("#notices", `{"source":"deploy","level":"error","message":"v2 is <b>down</b>\nRolling back"}`)
	hub.Login().Publish("#mailinglist", `[{"list":"dev.example.org","author":"Grace","subject":"Plans for 2.5"}]`)

	browser := browseConsole(t, "guest", front.URL+"/hub/")
	browser.WaitLog("ready for a push")
	push(sampleCommit("Alan", "dark-mode", "27a6f90c8d1be453", "Follow the system's colour scheme"))
	browser.WaitLog("ready for a restart")
	down.Store(true)
	browser.WaitLog("saw the outage")
	hub.Stop()
	hub.Start()
	publisher = hub.Login()
	push(`null,{"message":"<img src=x onerror=alert(1)>","url":"javascript:alert(1)","author":7}`)
	down.Store(false)
	browser.WaitLog("ready for a live event")
	publisher.Publish("#lobby", `"passing by"`)
	browser.WaitLog("passed")
}

func TestConsoleAsAdmin(t *testing.T) {
	t.Parallel()
	slack, tables := slacktest.Start(t), consoleTables+slacktest.Tokenless
	for number := range 60 {
		tables += slacktest.Hooked(fmt.Sprint("room-", number), slack.Webhook("slack"), "slack") + "branches = [\"release-*\"]\n"
	}
	hub := harness.StartHub(t, tables)
	before := hub.Plugin("github").PID
	output, _ := hub.Run("console")
	harness.Contains(t, output, "#ticket=")
	browser := browseConsole(t, "admin", regexp.MustCompile(`http\S+#ticket=\S+`).FindString(output))
	browser.WaitLog("ready for deliveries")
	hub.Request(http.MethodPost, "/hooks/github", map[string]string{"X-GitHub-Event": "push"}, []byte("{}"))
	if output, code := hub.Run("hook", "send"); code != 0 {
		t.Fatal(output)
	}
	browser.WaitLog("passed")
	if said := slack.Messages(); len(said) != 1 || said[0].Shown != "<i>testing</i>" {
		t.Errorf("the chat has %+v", said)
	}
	harness.Eventually(t, "the plugin to be a new process", func() bool {
		plugin := hub.Plugin("github")
		return plugin.Healthy && plugin.PID != before
	})
}
