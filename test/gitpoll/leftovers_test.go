package gitpoll_test

import (
	"path/filepath"
	"testing"

	"github.com/fbihub/fbihub/plugins/payload"
	"github.com/fbihub/fbihub/test/gitpoll/gittest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestARepositoryThatLeavesLosesItsMirrorAndNoCommit(t *testing.T) {
	t.Parallel()
	repository := gittest.New(t)
	repository.Commit("root")
	tables := gittest.Tables(serve(t, repository))
	hub := watch(t, tables)
	mirrors := func() int {
		found, err := filepath.Glob(filepath.Join(hub.Directory, "data", "plugins", "*", "*", "objects"))
		harness.Must(t, err)
		return len(found)
	}
	equal(t, mirrors(), 1)
	hub.Reconfigure(gittest.Tables(gittest.New(t).Path))
	harness.Eventually(t, "the mirror to go", func() bool { return mirrors() == 0 })
	repository.Commit("meanwhile")
	hub.Reconfigure(tables)
	hub.expectHistory(payload.Commits, "main: meanwhile")
}
