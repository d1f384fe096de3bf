//go:build interop

package interop_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/gitpoll/gittest"
	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

// kgbSite is a hub that kgb-client calls, and someone in its channel on ngircd.
type kgbSite struct {
	*testing.T
	hub      *harness.Hub
	observer *irctest.Observer
	config   string // the client's
}

func startKGBSite(t *testing.T, settings string) *kgbSite {
	t.Parallel()
	server := irctest.StartNgircd(t, "[Limits]\nMaxPenaltyTime = 0\n")
	site := &kgbSite{T: t, observer: irctest.Observe(t, server.Address, "watcher", "#dev"), config: filepath.Join(t.TempDir(), "kgb.conf")}
	site.hub = harness.StartHub(t, "[plugins.kgb]\nuse = 'webhook'\nforge = 'kgb'\nsecret = 'sésame'\n"+
		strings.Replace(ircTables(server.Address), "tls = false", "tls = false\npace = '10ms'", 1)+"projects = ['acme', 'acme/*']\n")
	harness.WriteFile(t, site.config, "repo-id: acme\npassword: sésame\nuri: "+site.hub.URL("/hooks/kgb")+"\n"+settings)
	return site
}

func (site *kgbSite) try(program string, arguments ...string) (string, error) {
	command := exec.CommandContext(site.Context(), program, arguments...)
	command.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + filepath.Dir(site.config)}
	output, err := command.CombinedOutput()
	return string(output), err
}

func (site *kgbSite) run(program string, arguments ...string) {
	site.Helper()
	if output, err := site.try(program, arguments...); err != nil {
		site.Fatalf("%s %q: %v: %s", program, arguments, err, output)
	}
}

// clone returns a work tree, whose origin has the client as its hook.
func (site *kgbSite) clone() *gittest.Repository {
	repository, origin := gittest.New(site), filepath.Join(site.TempDir(), "widget.git")
	repository.Environment = []string{"USER=pusher"}
	repository.Git("init", "-q", "--bare", "-b", "main", origin)
	repository.Git("remote", "add", "origin", origin)
	hook := "#!/bin/sh\nexec kgb-client --conf '" + site.config + "' --git-reflog -\n"
	harness.Must(site, os.WriteFile(filepath.Join(origin, "hooks", "post-receive"), []byte(hook), 0o755))
	return repository
}

func (site *kgbSite) push(repository *gittest.Repository, refs ...string) {
	site.Helper()
	// A push succeeds whatever becomes of this hook.
	if output := repository.Git(append([]string{"push", "-q", "origin"}, refs...)...); strings.Contains(output, "All servers failed") {
		site.Fatal(output)
	}
}

func (site *kgbSite) hear(want string) irctest.Message {
	site.Helper()
	message := site.observer.Next()
	if message.Text != want {
		site.Fatalf("#dev heard %q, want %q", message.Text, want)
	}
	return message
}

func TestKGBClientsOwnLinesKeepTheirColours(t *testing.T) {
	for name, settings := range map[string]string{"singly": "", "as a list": "batch-messages: 1\n"} {
		t.Run(name, func(t *testing.T) {
			site := startKGBSite(t, settings)
			repository := site.clone()
			first, second := repository.Commit("one"), repository.Commit("two")
			site.push(repository, "main")
			harness.Contains(t, site.hear("widget main "+first[:7]+" Ada files/one one").Raw, "\x0303widget", "\x0305main", "\x0306Ada")
			site.hear("widget main " + second[:7] + " Ada files/two two")
		})
	}
}

func TestKGBClientIsToldOfAWrongPassword(t *testing.T) {
	site := startKGBSite(t, "")
	output, err := site.try("kgb-client", "--conf", site.config, "--password", "wrong", "--relay-msg", "refused")
	if err == nil || !strings.Contains(output, "Server returned error: bad signature") {
		t.Fatalf("the client ended with %v: %s", err, output)
	}
	site.run("kgb-client", "--conf", site.config, "--repo-id", "other", "--relay-msg", "filtered out")
	site.run("kgb-client", "--conf", site.config, "--password", "sésame", "--relay-msg", "déployé 語")
	site.hear("déployé 語")
}

func TestKGBClientsGitCommitsTagsAndBranches(t *testing.T) {
	site := startKGBSite(t, "message-template: ''\nweb-link: https://git.test/${module}/${commit}\n")
	repository := site.clone()
	link := func(hash string) string { return " https://git.test/widget/" + hash[:7] }
	first := repository.Commit("café")
	site.push(repository, "main")
	site.hear("[acme/widget] main " + first[:7] + " ada: café" + link(first))
	harness.Contains(t, string(site.hub.History("#commits")[0].Data), `"paths":["files/café"]`)

	repository.Git("tag", "v1")
	repository.Git("tag", "-m", "The second", "v2")
	site.push(repository, "v1", "v2", "main:refs/heads/stable")
	site.hear("[acme/widget] created branch stable" + link(first))
	site.hear("[acme/widget] created tag v1" + link(first))
	site.hear("[acme/widget] ada created tag v2: The second" + link(repository.Git("rev-parse", "v2")))

	second := repository.Commit("two")
	site.push(repository, "main")
	site.hear("[acme/widget] main " + second[:7] + " ada: two" + link(second))
	site.push(repository, "main:stable")
	site.hear("[acme/widget] pusher updated branch stable" + link(second))
	site.push(repository, ":v1")
	site.hear("[acme/widget] deleted tag v1")
	site.push(repository, ":stable")
	site.hear("[acme/widget] deleted branch stable")
}

func TestKGBClientsSubversionCommitsAndTags(t *testing.T) {
	site := startKGBSite(t, "message-template: ''\n")
	path := filepath.Join(t.TempDir(), "svn")
	root := "file://" + path
	site.run("svnadmin", "create", path)
	site.run("svn", "--username", "ada", "mkdir", "-m", "Lay it out", root+"/trunk", root+"/tags")
	site.run("svn", "--username", "ada", "mkdir", "-m", "Begin", "--parents", root+"/trunk/widget/src")
	site.run("svn", "--username", "ada", "copy", "-m", "Release", root+"/trunk", root+"/tags/1.0")

	site.run("kgb-client", "--conf", site.config, path, "1")
	site.hear("[acme] r1 ada: Lay it out")
	site.run("kgb-client", "--conf", site.config, "--branch-and-module-re", "/(trunk)/([^/]+)", path, "2")
	site.hear("[acme/widget] trunk r2 ada: Begin")
	site.run("kgb-client", "--conf", site.config, path, "3")
	site.hear("[acme] ada created tag 1.0: Release")
}
