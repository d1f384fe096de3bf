package storage_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func expectNoBackup(t *testing.T, hub *harness.Hub) {
	t.Helper()
	for _, pattern := range []string{"copy", "*.partial"} {
		left, err := filepath.Glob(filepath.Join(hub.Directory, pattern))
		harness.Must(t, err)
		same(t, len(left), 0)
	}
}

func TestBackupsRestoreEverythingUnderNewEpochs(t *testing.T) {
	t.Parallel()
	hub, made := populate(t)
	run(t, hub, "backup running", 0)
	same(t, epoch(hub), made.Epoch)
	hub.Stop()
	original := read(t, storePath(hub))
	run(t, hub, "backup stopped", 0)
	same(t, read(t, storePath(hub)), original)
	if *newFixture != "" {
		saveFixture(t, *newFixture, original, made)
	}
	epochs := map[string]bool{"": true, made.Epoch: true}
	for _, name := range []string{"running", "running", "stopped"} {
		path := filepath.Join(hub.Directory, name)
		info, err := os.Stat(path)
		harness.Must(t, err)
		same(t, info.Mode(), 0o600)
		restored := epoch(expectPopulated(t, read(t, path), made))
		same(t, epochs[restored], false)
		epochs[restored] = true
	}
}

func TestBackupOverwritesNothingAndLeavesNoPart(t *testing.T) {
	t.Parallel()
	hub := harness.NewHub(t, "")
	run(t, hub, "backup copy", 1, "fbihub.db cannot be opened")
	hub.Start()
	run(t, hub, "backup nowhere/copy", 1, "no backup was written to nowhere/copy")
	harness.Must(t, os.Symlink("copy", filepath.Join(hub.Directory, "dangling")))
	config := read(t, hub.ConfigPath())
	for _, taken := range []string{"config.toml", "dangling", "data", "data/fbihub.db"} {
		run(t, hub, "backup "+taken, 1, "already exists")
	}
	same(t, read(t, hub.ConfigPath()), config)
	expectNoBackup(t, hub)
}

func TestBackupAmidWritesHoldsAllThatWasAcknowledged(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, "")
	client := hub.Login()
	before := client.Publish("#commits", text(1<<20)).Seq
	backup := harness.Spawn(t, hub.Command(t.Context(), "backup", "copy"))
	for !backup.Exited() {
		client.Publish("#commits", text(100))
	}
	same(t, backup.Wait(), 0)
	restored := harness.NewHub(t, "")
	harness.WriteFile(t, storePath(restored), read(t, filepath.Join(hub.Directory, "copy")))
	restored.Start()
	history := restored.History("#commits")
	same(t, uint64(len(history)) >= before, true)
	for index, event := range history {
		same(t, event.Seq, uint64(index+1))
	}
}
