package gitpoll

import (
	"os/exec"
	"testing"

	"github.com/go-git/go-git/v5/plumbing"
)

func TestStoredTipOfAMergeQueueIsDroppedInSilence(t *testing.T) {
	const queue = "refs/heads/gh-readonly-queue/main/pr-7"
	path := t.TempDir()
	if err := exec.Command("git", "init", "-q", "--bare", path).Run(); err != nil {
		t.Fatal(err)
	}
	stored := &state{begun: true, tips: tips{queue: {1}}}
	change := stored.tipChange(queue, plumbing.Hash{1})
	hub := &memoryStore{values: map[string][]byte{change.Key: change.Value}} // it fails on a forge event
	poller := poller{hub: hub, repository: &repository{}, source: &local{path: path}, state: stored}
	if err := poller.attempt(t.Context(), false); err != nil || hub.values[change.Key] != nil {
		t.Fatalf("got %v, and the tip is %q", err, hub.values[change.Key])
	}
}
