package storage_test

import (
	"path/filepath"
	"testing"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func TestAClustersBackupServesASingleHubAndAnotherCluster(t *testing.T) {
	t.Parallel()
	store, made := loadFixture(t, "format1")
	irc := irctest.StartServer(t)
	clustered := func() string { return tables(irc) + harness.ClusterTable(natstest.Start(t, "").Address) }
	config := clustered()
	first := harness.NewNamedHub(t, "a", config)
	harness.WriteFile(t, storePath(first), store)
	run(t, first, "backup copy", 1, "the cluster's store is empty")
	expectNoBackup(t, first)
	run(t, first, "cluster import", 0)

	second := harness.NewNamedHub(t, "b", config)
	run(t, second, "backup copy", 0)
	run(t, second, "backup copy", 1, "already exists")
	path := filepath.Join(second.Directory, "copy")
	same(t, epoch(expectPopulated(t, read(t, path), made)) != made.Epoch, true)

	third := harness.NewNamedHub(t, "c", clustered())
	run(t, third, "cluster import "+path, 0)
	expectOnStart(t, third, irc, made)
	same(t, third.History("#commits")[0].Origin, "github@a")

	run(t, third, "backup copy", 0)
	single := harness.NewHub(t, tables(irc))
	harness.WriteFile(t, storePath(single), read(t, filepath.Join(third.Directory, "copy")))
	single.Start()
	before, after := third.History("#commits"), single.History("#commits")
	same(t, len(after), 3)
	for index := range before {
		same(t, after[index].Line, before[index].Line)
	}
}
