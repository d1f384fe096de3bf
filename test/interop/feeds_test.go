//go:build interop

package interop_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/giteatest"
	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func TestGiteasFeedsReachIRC(t *testing.T) {
	t.Parallel()
	gitea, server := giteatest.Start(t), irctest.StartNgircd(t, "[Limits]\nMaxPenaltyTime = 0")
	observer := irctest.Observe(t, server.Address, "watcher", "#dev")
	const api = "/repos/acme/widget"
	gitea.Call("ada", "POST /orgs/acme/repos", `{"name":"widget","auto_init":true}`)
	release := func(tag, name string) map[string]any {
		return gitea.Call("ada", "POST "+api+"/releases", fmt.Sprintf(`{"tag_name":%q,"name":%q,"body":"Notes & more"}`, tag, name))
	}
	old := release("v1", "Before our time")
	tables := "[plugins.news]\nuse = 'feeds'\ninterval = '1s'\n"
	for _, format := range []string{"rss", "atom"} {
		tables += fmt.Sprintf("[[plugins.news.feeds]]\nname = %q\nurl = '%s/acme/widget/releases.%[1]s'\n", format, gitea.URL)
	}
	hub := harness.StartHub(t, tables+strings.Replace(ircTables(server.Address), "tls =", "pace = '1ms'\ntls =", 1))
	hub.WaitHealth("news", true, "watching 2 of 2")
	hears := func(tag, name string) {
		t.Helper()
		line := name + " " + gitea.URL + "/acme/widget/releases/tag/" + tag
		harness.Contains(t, observer.Next().Text+"\n"+observer.Next().Text, "[rss] "+line, "[atom] "+line)
	}

	release("v2", "Größe & Vec<T>")
	hears("v2", "Größe & Vec<T>")
	gitea.Call("ada", fmt.Sprintf("PATCH %s/releases/%v", api, old["id"]), `{"name":"Renamed","body":"Other notes"}`)
	release("v3", "The third")
	hears("v3", "The third")
}
