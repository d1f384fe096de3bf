//go:build interop

package interop_test

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/gitpoll/gittest"
	"github.com/fbihub/fbihub/test/internal/giteatest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestInitServeAndHookAddBringGiteaToMatrix(t *testing.T) {
	scene := newMatrixScene(t)
	gitea, hub, work := giteatest.Start(t), harness.NewHub(t, ""), gittest.New(t)
	gitea.Call("ada", "POST /orgs/acme/repos", `{"name":"widget"}`)
	gitea.Call("ada", "POST /orgs/acme/repos", `{"name":"empty"}`)
	work.Git("remote", "add", "origin", gitea.Remote("widget"))
	run := func(variable, arguments string, wantCode int, parts ...string) {
		t.Helper()
		hub.Environment = []string{variable}
		output, code := hub.Run(strings.Fields(arguments)...)
		if hub.Environment = nil; code != wantCode {
			t.Fatalf("%s gave %d:\n%s", arguments, code, output)
		}
		harness.Contains(t, output, parts...)
	}
	hooksOf := func(site string) (hooks []map[string]any) {
		_, answer := gitea.Try("ada", "GET "+site+"/hooks", "")
		harness.Must(t, json.Unmarshal(answer, &hooks))
		return hooks
	}
	token := "FBIHUB_FORGE_TOKEN=" + gitea.Token("ada", "write:repository")

	harness.Must(t, os.Remove(hub.ConfigPath()))
	run("FBIHUB_MATRIX_PASSWORD="+scene.bot.Password, fmt.Sprintf("init --forge gitea --forge-url %s --matrix %s --matrix-room %s --matrix-homeserver %s --http %s --fbi %s",
		gitea.URL, scene.bot.ID, scene.alias, scene.server.URL, hub.HTTPAddress, hub.FBIAddress), 0, "fbihub hook add")
	hub.Start()
	run(token, "hook add acme/widget", 0, "was created", "no commit to send")
	work.Commit("Begin")
	work.Git("push", "origin", "main")
	scene.ada.WaitSaid(scene.room, scene.bot.ID, "Begin")
	run(token, "hook add acme/widget", 0, "was updated", "test arrived")
	if hooks := hooksOf("/repos/acme/widget"); len(hooks) != 1 {
		t.Fatalf("the hooks are %v", hooks)
	}

	// With a wrong secret, few events and a pause, a push is lost. The test then announces its commit, once.
	gitea.Call("ada", fmt.Sprint("DELETE /repos/acme/widget/hooks/", hooksOf("/repos/acme/widget")[0]["id"]), "")
	for range 50 {
		gitea.Call("ada", "POST /repos/acme/empty/hooks", `{"type":"gitea","config":{"url":"http://127.0.0.1:1/","content_type":"json"}}`)
	}
	for _, project := range []string{"widget", "empty"} {
		gitea.Call("ada", "POST /repos/acme/"+project+"/hooks", fmt.Sprintf(
			`{"type":"gitea","active":false,"events":["fork"],"branch_filter":"ma*","config":{"url":%q,"content_type":"form","secret":"old"}}`, hub.URL("/hooks/gitea")))
	}
	work.Commit("Unheard")
	work.Git("push", "origin", "main")
	run(token, "hook add acme/widget", 0, "was updated", "test arrived")
	run(token, "hook add acme/widget", 0, "was updated", "test arrived")
	run(token, "hook add acme/empty", 0, "was updated")
	if hooks := hooksOf("/repos/acme/widget"); len(hooks) != 1 || hooks[0]["branch_filter"] != "ma*" {
		t.Fatalf("the hooks are %v", hooks)
	}
	work.Commit("Oil the hinge")
	work.Git("push", "origin", "main")
	said := scene.ada.WaitSaid(scene.room, scene.bot.ID, "Oil the hinge")
	if len(said) != 4 {
		t.Errorf("expected the branch and three commits, and the room has %+v", said)
	}

	run("FBIHUB_FORGE_TOKEN="+gitea.Token("ada", "read:repository"), "hook add acme/widget", 1, "lacks the scope write:repository")
	run(token, "hook add acme", 1, "lacks the scope write:organization")
	owner := "FBIHUB_FORGE_TOKEN=" + gitea.Token("ada", "write:organization")
	run(owner, "hook add acme", 0, "was created", "no test for an organization")
	run(owner, "hook add acme", 0, "was updated")
	if hooks := hooksOf("/orgs/acme"); len(hooks) != 1 {
		t.Errorf("the organization's hooks are %v", hooks)
	}
}
