package gitpoll_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/gitpoll/gittest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

// land makes a commit, and moves main to it only when git has done its chores.
func land(repository *gittest.Repository, subject string, chores ...string) {
	repository.Git("checkout", "-q", "--detach", "main")
	commit := repository.Commit(subject)
	for _, chore := range chores {
		repository.Git(strings.Fields(chore)...)
	}
	repository.Git("update-ref", "refs/heads/main", commit)
}

func (watcher *watcher) expectCommit(subject string) {
	watcher.t.Helper()
	watcher.expect("main: " + subject)
	equal(watcher.t, strings.Join(watcher.commits[0].Paths, " "), "files/"+subject)
}

func TestWhatGitsUpkeepLeaves(t *testing.T) {
	t.Parallel()
	repository := gittest.New(t)
	repository.Commit("old")
	hub := watch(t, gittest.Tables(repository.Path))
	const loose, incremental = "maintenance run --task=loose-objects", "maintenance run --task=incremental-repack"
	for _, step := range [][]string{
		{"loose-objects", loose, loose},
		{"incremental-repack", loose, loose, incremental, incremental},
		{"multi-pack-index", "repack -qd --geometric=2 --write-midx --write-bitmap-index"},
		{"commit-graph", "maintenance run --task=commit-graph", "pack-refs --all"},
		{"old-index", "-c pack.indexVersion=1 repack -qad"},
		{"ref-deltas", "-c repack.useDeltaBaseOffset=false repack -qadf"},
		{"cruft", "checkout -q --detach main", "reflog expire --expire=now --all", "repack -qd --cruft"},
		{"extensions", "config core.repositoryFormatVersion 1", "config extensions.worktreeConfig true", "config extensions.preciousObjects true", "gc -q"},
	} {
		land(repository, step[0], step[1:]...)
		hub.expectCommit(step[0])
	}

	hub.Stop()
	harness.WriteFile(t, filepath.Join(repository.Path, ".git/objects/pack/unfinished.pack"), "PACK")
	land(repository, "linked-head")
	repository.Git("-c", "core.preferSymlinkRefs=true", "symbolic-ref", "HEAD", "refs/heads/main")
	repository.Git("pack-refs", "--all")
	hub.Start()
	harness.Eventually(t, "the last commit", func() bool { return len(hub.History("#commits")) == 9 })
}

func TestRelativeAndNestedAlternates(t *testing.T) {
	t.Parallel()
	base := gittest.New(t)
	base.Commit("old")
	root := filepath.Dir(base.Path)
	middle, top := filepath.Join(root, "mid dle.git"), &gittest.Repository{T: t, Path: filepath.Join(root, "top")}
	base.Git("clone", "-q", "--shared", "--bare", ".", middle)
	base.Git("clone", "-q", "--shared", middle, top.Path)
	harness.WriteFile(t, middle+"/objects/info/alternates", "../../widget/.git/objects\n../../top/.git/objects\n")
	harness.WriteFile(t, top.Path+"/.git/objects/info/alternates", "# borrowed\n../../../gone\n\"../../../mid\\040dle.git/objects\"\n")
	link := filepath.Join(t.TempDir(), "link")
	harness.Must(t, os.Symlink(top.Path, link))

	hub := watch(t, gittest.Tables(link))
	for subject, chore := range map[string]string{"loose": "status", "packed": "gc -q"} {
		land(base, subject, chore)
		top.Git("update-ref", "refs/heads/main", base.Git("rev-parse", "main"))
		hub.expectCommit(subject)
	}
	harness.Must(t, os.RemoveAll(middle))
	harness.WriteFile(t, top.Path+"/.git/refs/heads/main", base.Commit("lost"))
	gittest.WaitHealth(t, hub.Hub, "gone: no such file")
}

func TestPartialClones(t *testing.T) {
	t.Parallel()
	for filter, paths := range map[string]string{"blob:none": "files/one", "tree:0": ""} {
		origin := gittest.New(t)
		origin.Commit("old")
		origin.Git("config", "uploadpack.allowFilter", "true")
		clone := &gittest.Repository{T: t, Path: filepath.Join(t.TempDir(), "copy")}
		origin.Git("clone", "-q", "--mirror", "--filter="+filter, "file://"+origin.Path, clone.Path)
		hub := watch(t, gittest.Tables(clone.Path))
		origin.Commit("one")
		clone.Git("fetch", "-q")
		hub.expect("main: one")
		equal(t, strings.Join(hub.commits[0].Paths, " "), paths)
	}
}

func TestReftable(t *testing.T) {
	t.Parallel()
	repository := gittest.New(t)
	harness.Must(t, os.RemoveAll(repository.Path+"/.git"))
	if exec.Command("git", "init", "-q", "-b", "main", "--ref-format=reftable", repository.Path).Run() != nil {
		t.Skip("git before 2.45 has no reftable; the plugin's own tests read stored tables")
	}
	repository.Commit("old")
	hub := watch(t, gittest.Tables(repository.Path))
	land(repository, "one", "gc -q")
	hub.expectCommit("one")
	repository.Git("tag", "-am", "first", "v1")
	hub.expect("tag v1 created")
	repository.Git("tag", "-d", "v1")
	hub.expect("tag v1 deleted")
}

func TestSHA256IsNamedAsTheCause(t *testing.T) {
	bothWays(t, func(t *testing.T, repository *gittest.Repository, tables string) {
		harness.Must(t, os.RemoveAll(repository.Path+"/.git"))
		repository.Git("init", "-q", "--object-format=sha256")
		repository.Commit("old")
		gittest.WaitHealth(t, harness.StartHub(t, tables), "SHA-256 repositories are not supported")
	})
}
