package gitpoll_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/gitpoll/gittest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestKindsOfLocalRepository(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"--bare", "--depth=1", "--shared", "worktree"} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			origin := gittest.New(t)
			origin.Commit("root")
			origin.Commit("old")
			watched := &gittest.Repository{T: t, Path: filepath.Join(t.TempDir(), "copy")}
			switch kind {
			case "worktree":
				origin.Git("worktree", "add", "-q", "--detach", watched.Path)
			case "--shared":
				origin.Git("clone", "-q", kind, origin.Path, watched.Path)
			default:
				origin.Git("clone", "-q", kind, "file://"+origin.Path, watched.Path)
			}
			hub := watch(t, gittest.Tables(watched.Path))
			for _, subject := range []string{"loose", "packed"} {
				commit := watched.Git("commit-tree", "-p", "main", "-m", subject, "main^{tree}")
				watched.Git("repack", "-qadkl")
				watched.Git("update-ref", "refs/heads/main", commit)
				hub.expect("main: " + subject)
				watched.Git("gc", "-q")
			}
		})
	}
}

func TestRepositoryOfAnotherUser(t *testing.T) {
	t.Parallel()
	if os.Geteuid() != 0 {
		t.Skip("only root can give files away")
	}
	repository := gittest.New(t)
	repository.Commit("old")
	hub := watch(t, gittest.Tables(repository.Path))
	hub.Stop()
	repository.Commit("one")
	harness.WriteFile(t, filepath.Join(repository.Path, ".git/refs/heads/main.lock"), "")
	harness.Must(t, filepath.WalkDir(repository.Path, func(path string, _ fs.DirEntry, _ error) error { return os.Chown(path, 65534, 65534) }))
	hub.Start()
	hub.expectHistory("#commits", "main: one")
}

func TestShippedConfigWarnsOnceThenWatchesItsFolder(t *testing.T) {
	t.Parallel()
	shipped, err := os.ReadFile("../../config.toml")
	harness.Must(t, err)
	hub := harness.NewHub(t, "")
	ports := strings.NewReplacer("127.0.0.1:5380", hub.HTTPAddress, "127.0.0.1:5348", hub.FBIAddress, "127.0.0.1:5349", hub.TLSAddress)
	harness.WriteFile(t, hub.ConfigPath(), ports.Replace(string(shipped)))
	hub.Start()
	gittest.WaitHealth(t, hub, "is not a git repository")
	checkout := &gittest.Repository{T: t, Path: hub.Directory}
	checkout.Git("init", "-q")
	gittest.WaitHealth(t, hub, "watching 1 of 1")
	checkout.Commit("hello")
	output, _ := hub.Run("sub", "#commits", "-n", "1", "--text")
	harness.Contains(t, output, "Ada: hello")
	equal(t, strings.Count(hub.Log(), "is not a git repository"), 1)
}

func TestBadSettingsNameTheirKeyAndNoToken(t *testing.T) {
	t.Parallel()
	for tables, want := range map[string]string{
		gittest.Tables(""): "repos[0].url",
		gittest.Tables("https://ada:sesame@git.test:x/a"):                "repos[0].url",
		gittest.Tables("http://ada:sesame@git.test/a"):                   "only over https",
		gittest.Tables("git@git.test:a/b"):                               "repos[0].ssh_key",
		gittest.Tables(".") + "commit_url = 'https://sesame@x/{commit}'": "repos[0].commit_url",
		gittest.Tables("a") + "[[plugins.git.repos]]\nurl = 'b/a/.git/'": "listed already",
	} {
		output, code := harness.NewHub(t, tables).Run("check")
		harness.Contains(t, output, want)
		equal(t, code == 0 || strings.Contains(output, "sesame"), false)
	}
}
