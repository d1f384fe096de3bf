package storage_test

import (
	"os"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestRetentionBoundsTheFile(t *testing.T) {
	t.Parallel()
	const rounds, events, size = 6, 16, 32 << 10
	hub := harness.StartHub(t, "[channels.'#brief']\nkeep = '1s'")
	client := hub.Login()
	for range rounds {
		for range events {
			client.Publish("#brief", text(size))
		}
		harness.Eventually(t, "the events to expire", func() bool { return len(hub.History("#brief")) == 0 })
	}
	info, err := os.Stat(storePath(hub))
	harness.Must(t, err)
	if written := int64(rounds * events * size); info.Size() >= written {
		t.Fatalf("the file has %d bytes after %d were written and expired", info.Size(), written)
	}
	same(t, client.Publish("#brief", "1").Seq, rounds*events+1)
}
