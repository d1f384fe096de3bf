package irc_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

// project is a hub with a GitHub hook, and the server that its channels are on.
type project struct {
	t      *testing.T
	hub    *harness.Hub
	server *irctest.Server
}

func startProject(t *testing.T, channels string) project {
	t.Parallel()
	server := irctest.StartServer(t)
	return project{t, harness.StartHub(t, "[plugins.github]\nuse = 'webhook'\n"+plugin+network(1, server, fast)+channels), server}
}

func (project project) send(event, fields string) {
	project.t.Helper()
	if !strings.Contains(fields, `"repository"`) {
		fields += `,"repository":{"full_name":"acme/widget"}`
	}
	path := filepath.Join(project.hub.Directory, "delivery.json")
	harness.WriteFile(project.t, path, "{"+fields+"}")
	if output, code := project.hub.Run("hook", "send", path, "--event", event); code != 0 {
		project.t.Fatal(output)
	}
}

func (project project) push(branch, before string, distinct bool) {
	project.send("push", fmt.Sprintf(`"ref":"refs/heads/%s","before":%q,"after":"a","commits":[{"id":"a","message":"Oil","distinct":%t}]`,
		branch, before, distinct))
}

// expect ends the day with a post, which no filter here shuts out, and wants each channel to have heard just its lines.
func (project project) expect(want map[string][]string) {
	project.t.Helper()
	project.hub.Login().Publish("#mailinglist", `[{"subject":"The end"}]`)
	for name, lines := range want {
		got := project.server.WaitSaid(name, "The end")
		for index := range got {
			got[index] = strings.TrimPrefix(got[index], "[acme/widget] ")
		}
		if !slices.Equal(got[:len(got)-1], lines) {
			project.t.Errorf("%s heard %q, want %q", name, got, lines)
		}
	}
}

func TestACommitIsHeardOnTheFirstWatchedBranch(t *testing.T) {
	project := startProject(t, channel("#all")+channel("#main", `branches = "master"`)+channel("#both", `branches = ["master", "stable"]`))
	project.push("topic", "x", true)
	project.push("master", "x", false)
	project.push("stable", "x", false)
	project.expect(map[string][]string{
		"#all":  {"topic a: Oil", "updated branch master with 1 commit", "updated branch stable with 1 commit"},
		"#main": {"master a: Oil"},
		"#both": {"master a: Oil", "updated branch stable with 1 commit"},
	})
	project.server.Tell(":ada!ada@client.test PRIVMSG #main :FBI-1: last")
	harness.Eventually(t, "the last commit", func() bool {
		return slices.Equal(project.server.Said("#main")[2:], []string{"[acme/widget] master a: Oil"})
	})
	if events := project.hub.History("#commits"); len(events) != 1 {
		t.Errorf("#commits has %d events", len(events))
	}
}

func TestAMergeQueueMakesNoNoise(t *testing.T) {
	project := startProject(t, channel("#all")+channel("#main", `branches = "master"`))
	const queue = "gh-readonly-queue/master/pr-7-x"
	project.send("create", `"ref_type":"branch","ref":"`+queue+`"`)
	project.push(queue, "00", true)
	project.send("workflow_run", `"action":"completed","workflow_run":{"conclusion":"success","head_branch":"`+queue+`"}`)
	project.hub.Kill()
	project.hub.Start()
	project.push("master", "x", false)
	project.send("push", `"ref":"refs/heads/`+queue+`","before":"a","after":"00"`)
	project.send("delete", `"ref_type":"branch","ref":"`+queue+`"`)
	project.expect(map[string][]string{"#all": {"master a: Oil"}, "#main": {"master a: Oil"}})
	harness.Contains(t, string(project.hub.History("#commits")[0].Data), `"branch":"master"`)
}

func TestDeploymentsAndWikisAreHeardOnRequest(t *testing.T) {
	project := startProject(t, channel("#all")+channel("#star", `events = "*"`)+channel("#wiki", `events = ["*", "wiki"]`)+
		channel("#ops", `events = ["post", "deployment.failed"]`))
	project.send("gollum", `"pages":[{"title":"Home","action":"edited"}]`)
	project.send("deployment_status", `"deployment":{"environment":"live"},"deployment_status":{"state":"error"}`)
	project.expect(map[string][]string{"#all": {}, "#star": {}, "#wiki": {"updated wiki page: Home"}, "#ops": {"deployment to live failed"}})
}

func TestAPrivateRepositoryStaysOutOfAPublicChannel(t *testing.T) {
	project := startProject(t, channel("#team")+channel("#public", "private = false"))
	project.send("push", `"ref":"refs/heads/main","before":"00","after":"a","commits":[{"id":"a"}],"repository":{"full_name":"acme/widget","private":true}`)
	project.expect(map[string][]string{"#team": {"created branch main", "main a"}, "#public": {}})
	for place, answers := range map[string][]string{"#team": {"Projects: acme/widget", "main a"}, "#public": {"no commits lately", "no such commit"}} {
		project.server.Tell(":ada!ada@client.test PRIVMSG %s :FBI-1: projects", place)
		project.server.Tell(":ada!ada@client.test PRIVMSG %s :FBI-1: last", place)
		harness.Eventually(t, "the answers in "+place, func() bool {
			said := project.server.Said(place)
			return len(said) > 2 && strings.Contains(said[len(said)-2], answers[0]) && strings.Contains(said[len(said)-1], answers[1])
		})
	}
}
