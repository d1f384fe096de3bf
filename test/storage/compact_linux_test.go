package storage_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

// bloated returns a running hub with 40 events on #commits, and much free space.
func bloated(t *testing.T) *harness.Hub {
	hub := harness.StartHub(t, "")
	client := hub.Login()
	for index := range 40 {
		client.Publish("#commits", fmt.Sprintf("[%d,%s]", index, text(50<<10)))
		client.Publish("#forge", text(100<<10))
	}
	hub.Reconfigure("[channels.'#forge']\nkeep = '1s'")
	harness.Eventually(t, "expiry", func() bool { return len(hub.History("#forge")) == 0 })
	return hub
}

func expectCommits(t *testing.T, hub *harness.Hub, least int) {
	t.Helper()
	history := hub.History("#commits")
	if len(history) < least {
		t.Fatalf("%d events are left of %d", len(history), least)
	}
	for index, event := range history {
		same(t, event.Seq, uint64(index+1))
		harness.Contains(t, string(event.Data), fmt.Sprintf("[%d,", index))
	}
}

func TestCompactOfAStoppedHubKeepsOwnerModeAndSeal(t *testing.T) {
	t.Parallel()
	hub := bloated(t)
	began := epoch(hub)
	hub.Stop()
	owner, before := os.Getuid(), fileSize(t, hub)
	cramped(t, hub, "compact", "nothing is lost")
	same(t, fileSize(t, hub), before)
	if owner == 0 {
		owner = 4242
		harness.Must(t, os.Chown(storePath(hub), owner, owner))
	}
	harness.Must(t, os.Chmod(storePath(hub), 0o640))
	run(t, hub, "compact", 0, "freed ")
	same(t, fileSize(t, hub) < before/2, true)
	for _, path := range []string{storePath(hub), storePath(hub) + ".seal"} {
		info, err := os.Stat(path)
		harness.Must(t, err)
		same(t, info.Mode().Perm(), 0o640)
		same(t, int(info.Sys().(*syscall.Stat_t).Uid), owner)
	}
	harness.Contains(t, read(t, storePath(hub)+".seal"), fmt.Sprint("size ", fileSize(t, hub)))
	hub.Start()
	expectCommits(t, hub, 40)
	same(t, epoch(hub), began)
	same(t, hub.Login().Publish("#forge", "1").Seq, 41)
}

func TestReleasedStoreCompactsAndOpensWhole(t *testing.T) {
	t.Parallel()
	store, made := loadFixture(t, "format1")
	irc := irctest.StartServer(t)
	hub := harness.NewHub(t, tables(irc))
	harness.WriteFile(t, storePath(hub), store)
	run(t, hub, "compact", 0, "freed ")
	same(t, fileSize(t, hub) < int64(len(store)), true)
	same(t, epoch(expectOnStart(t, hub, irc, made)), made.Epoch)
}

func TestKillsDuringCompactLoseNothing(t *testing.T) {
	t.Parallel()
	hub := bloated(t)
	hub.Stop()
	original, draft := read(t, storePath(hub)), storePath(hub)+".compacting"
	for round := range 12 {
		harness.WriteFile(t, storePath(hub), original)
		isRunning, accepted := round%2 == 0, 40
		var client *harness.FBI
		if isRunning {
			hub.Start()
			client = hub.Login()
		}
		compact := harness.Spawn(t, hub.Command(t.Context(), "compact"))
		work := func() {
			if time.Sleep(100 * time.Microsecond); isRunning {
				client.Publish("#commits", fmt.Sprintf("[%d,0]", accepted))
				accepted++
			}
		}
		for _, err := os.Stat(draft); err != nil && !compact.Exited(); _, err = os.Stat(draft) {
			work()
		}
		// The last rounds come just after the rename.
		for _, err := os.Stat(draft); err == nil && round >= 8; _, err = os.Stat(draft) {
			work()
		}
		for end := time.Now().Add(rand.N(4 * time.Millisecond << (round % 8))); time.Now().Before(end); {
			work()
		}
		if isRunning {
			hub.Kill()
		}
		compact.Kill()
		t.Logf("round %d: %d events, %d bytes", round, accepted, fileSize(t, hub))
		hub.Start()
		expectCommits(t, hub, accepted)
		_, err := os.Stat(draft)
		same(t, os.IsNotExist(err), true)
		hub.Stop()
	}
}

func TestCompactedHubKeepsItsLockAndBacksUp(t *testing.T) {
	t.Parallel()
	hub := bloated(t)
	before := fileSize(t, hub)
	run(t, hub, "compact", 0, "freed ")
	same(t, fileSize(t, hub) < before/2, true)
	hub.Login().Publish("#commits", "[40,0]")
	run(t, hub, "backup copy", 0)
	file, err := os.Open(storePath(hub))
	harness.Must(t, err)
	same(t, syscall.Flock(int(file.Fd()), syscall.LOCK_SH|syscall.LOCK_NB), error(syscall.EWOULDBLOCK))
	harness.Must(t, file.Close())
	hub.Stop()
	harness.WriteFile(t, storePath(hub), read(t, hub.Directory+"/copy"))
	hub.Start()
	expectCommits(t, hub, 41)
}
