//go:build interop

package interop_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/gitpoll/gittest"
	"github.com/fbihub/fbihub/test/internal/giteatest"
	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

const giteaTables = "[plugins.gitea]\nuse = 'webhook'\nforge = 'gitea'\nsecret = 'secret'\n"

var hashes = regexp.MustCompile(`\b[0-9a-f]{7}([0-9a-f]{33})?\b`)

// listener compares what channels hear with what they should, but for hashes and the forge's address.
type listener struct {
	t         *testing.T
	site      string
	observers map[string]*irctest.Observer
}

// hears takes lines such as "#dev #main: text". Those of one channel must come in their order, with no other among them.
func (listener listener) hears(lines ...string) {
	listener.t.Helper()
	for _, line := range lines {
		channels, want, _ := strings.Cut(line, ": ")
		for channel := range strings.FieldsSeq(channels) {
			got := strings.ReplaceAll(listener.observers[channel].Next().Text, listener.site, "")
			if got = hashes.ReplaceAllString(got, "HASH"); got != "[acme/widget] "+want {
				listener.t.Fatalf("%s heard\n%s\nand not\n[acme/widget] %s", channel, got, want)
			}
		}
	}
}

// It runs alone: a starved Gitea can take longer between a merge's deliveries than a line is held.
func TestATeamsDayOnGitea(t *testing.T) {
	gitea, server := giteatest.Start(t), irctest.StartNgircd(t, "[Limits]\nMaxPenaltyTime = 0")
	const api = "/repos/acme/widget"
	channels := listener{t: t, site: gitea.URL + "/acme/widget", observers: map[string]*irctest.Observer{
		"#dev": irctest.Observe(t, server.Address, "watcher", "#dev"), "#main": irctest.Observe(t, server.Address, "onlooker", "#main"),
	}}
	hub := harness.StartHub(t, giteaTables+strings.Replace(ircTables(server.Address), "tls =", "pace = '1ms'\ntls =", 1)+
		"[[plugins.irc.networks.channels]]\nname = '#main'\nbranches = ['main']")
	gitea.Call("ada", "POST /orgs/acme/repos", `{"name":"widget"}`)
	gitea.AddHook("widget", hub.URL("/hooks/gitea"), "secret")
	work := gittest.New(t)
	work.Git("remote", "add", "origin", gitea.Remote("widget"))

	work.Commit("Begin")
	work.Git("push", "origin", "main")
	channels.hears("#dev #main: ada created branch main /commits/main", "#dev #main: main HASH Ada: Begin /commit/HASH")

	// Each topic starts from the first commit, so that a rebase makes new commits.
	topic := func(name, start string, subjects ...string) {
		t.Helper()
		work.Git("checkout", "-b", name, start)
		for _, subject := range subjects {
			work.Commit(subject)
		}
		work.Git("push", "origin", name)
		channels.hears("#dev: ada created branch " + name + " /commits/" + name)
		for _, subject := range subjects {
			channels.hears("#dev: " + name + " HASH Ada: " + subject + " /commit/HASH")
		}
	}
	open := func(branch, title string) {
		gitea.Insist("ada", "POST "+api+"/pulls", fmt.Sprintf(`{"head":%q,"base":"main","title":%q}`, branch, title))
	}

	topic("hinge", "main", "Oil the hinge", "Tighten the scerw")
	open("hinge", "WIP: Quieter hinges")
	channels.hears("#dev #main: ada opened draft pull request #1: WIP: Quieter hinges /pulls/1")
	gitea.Call("ada", "PATCH "+api+"/pulls/1", `{"title":"Quieter hinges"}`)
	channels.hears("#dev #main: ada marked pull request #1 as ready: Quieter hinges /pulls/1")
	gitea.Call("bob", "POST "+api+"/pulls/1/reviews", `{"event":"REQUEST_CHANGES","body":"A typo."}`)
	channels.hears("#dev #main: bob requested changes to pull request #1: Quieter hinges /pulls/1")
	work.Git("commit", "--amend", "-m", "Tighten the screw")
	work.Git("push", "--force", "origin", "hinge")
	channels.hears("#dev: hinge HASH Ada: Tighten the screw /commit/HASH")
	gitea.Call("bob", "POST "+api+"/pulls/1/reviews", `{"event":"APPROVED"}`)
	channels.hears("#dev #main: bob approved pull request #1: Quieter hinges /pulls/1")
	gitea.Merge("widget", 1, "merge")
	channels.hears("#dev #main: bob merged pull request #1: Quieter hinges /pulls/1", "#main: main HASH Ada: Oil the hinge | HASH Ada: Tighten the screw")

	const both = "main HASH Ada: Sand %[1]s | HASH Ada: Paint %[1]s"
	for index, merge := range []struct{ style, part, start, line string }{
		{"squash", "door", "main", "#dev #main: main HASH Ada: A new %s (#2) /commit/HASH"},
		{"rebase", "frame", "main", "#dev #main: " + both},
		{"rebase-merge", "sill", "main", "#dev #main: " + both},
		{"fast-forward-only", "latch", "origin/main", "#main: " + both},
	} {
		work.Git("fetch", "origin")
		topic(merge.part, merge.start, "Sand "+merge.part, "Paint "+merge.part)
		open(merge.part, "A new "+merge.part)
		request := fmt.Sprintf("pull request #%d: A new %s /pulls/%[1]d", index+2, merge.part)
		channels.hears("#dev #main: ada opened " + request)
		gitea.Merge("widget", index+2, merge.style)
		channels.hears("#dev #main: bob merged "+request, fmt.Sprintf(merge.line, merge.part))
	}

	work.Git("tag", "-am", "Too early", "v1", "main")
	work.Git("push", "origin", "v1")
	channels.hears("#dev #main: ada created tag v1 /commits/v1")
	work.Git("tag", "-fam", "The first", "v1")
	work.Git("push", "--force", "origin", "v1")
	channels.hears("#dev #main: ada force-pushed tag v1 /commits/v1")
	work.Git("tag", "-am", "A slip", "v2")
	work.Git("push", "origin", "v2")
	channels.hears("#dev #main: ada created tag v2 /commits/v2")
	gitea.Insist("ada", "DELETE "+api+"/tags/v2", "")
	channels.hears("#dev #main: ada deleted tag v2")
	release := fmt.Sprint("PATCH ", api, "/releases/", gitea.Call("ada", "POST "+api+"/releases", `{"tag_name":"v1","name":"v1","draft":true}`)["id"])
	gitea.Call("ada", release, `{"draft":false}`)
	channels.hears("#dev #main: ada published release v1 /releases/tag/v1")
	gitea.Call("ada", release, `{"body":"It no longer squeaks."}`)
	gitea.Call("ada", "POST "+api+"/wiki/new", `{"title":"Home","content_base64":"eA=="}`)
	gitea.Call("bob", "POST "+api+"/issues", `{"title":"It squeaks again"}`)
	channels.hears("#dev #main: bob opened issue #6: It squeaks again /issues/6")
}
