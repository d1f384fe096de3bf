package storage_test

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// limitFiles makes the hub's writes fail beyond an offset, and returns the way back.
func limitFiles(t *testing.T, hub *harness.Hub, size int64) (lift func()) {
	var usual unix.Rlimit
	harness.Must(t, unix.Prlimit(hub.PID(), unix.RLIMIT_FSIZE, nil, &usual))
	harness.Must(t, unix.Prlimit(hub.PID(), unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: uint64(size), Max: usual.Max}, nil))
	return func() { harness.Must(t, unix.Prlimit(hub.PID(), unix.RLIMIT_FSIZE, &usual, nil)) }
}

func TestFullDiskKeepsJustWhatWasAcknowledged(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, "")
	info, err := os.Stat(storePath(hub))
	harness.Must(t, err)
	lift := limitFiles(t, hub, info.Size()+256<<10)
	client, listener := hub.Login(), hub.Login("#commits")
	var accepted []string
	for index := range 60 {
		data := fmt.Sprintf("[%d,%s]", index, text(8<<10))
		client.Send(`{"action":"publish","target":"#commits","data":%s,"ack":true}`, data)
		if answer := client.Next(); answer.Action == "ack" {
			accepted = append(accepted, data)
		} else {
			same(t, answer.Code, "unavailable")
		}
	}
	if len(accepted) == 0 || len(accepted) == 60 {
		t.Fatalf("%d of 60 were accepted, so the disk did not fill on the way", len(accepted))
	}
	same(t, len(listener.Events()), len(accepted))
	lift()
	accepted = append(accepted, text(512<<10))
	same(t, client.Publish("#commits", text(512<<10)).Seq, uint64(len(accepted)))
	hub.Kill()
	hub.Start()
	history := hub.History("#commits")
	same(t, len(history), len(accepted))
	for index, event := range history {
		same(t, string(event.Data), accepted[index])
	}
}

func TestUnwritableDiskRefusesWritesAndServesReads(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, "[listen.forst]\n[guests]\nsubscribe = ['#lobby']\npublish = ['#lobby']\n[plugins.github]\nuse = 'webhook'\nsecret = 'hook-secret'")
	same(t, push(hub, "hook-secret", "1", "before").Status, http.StatusOK)
	chat := enterLobby(t, hub)
	lift := limitFiles(t, hub, 0)
	same(t, push(hub, "hook-secret", "2", "during").Status, http.StatusServiceUnavailable)
	same(t, push(hub, "hook-secret", "2", "during").Status, http.StatusServiceUnavailable)
	harness.Contains(t, chat("send", `{"room":"lobby","content":"during"}`), "rejected")
	hub.WaitLog("the store cannot write")
	same(t, len(hub.History("#commits")), 1)
	run(t, hub, "backup copy", 0)
	lift()
	harness.Contains(t, push(hub, "hook-secret", "2", "during").Body, "seq 2")
	harness.Contains(t, chat("send", `{"room":"lobby","content":"after"}`), "success")
}

// cramped runs a command whose files cannot pass a few kilobytes, and wants it to fail.
func cramped(t *testing.T, hub *harness.Hub, command, message string) {
	shell := exec.Command("sh", "-c", `ulimit -f 10 && exec "$0" `+command, harness.Binary(t))
	shell.Dir = hub.Directory
	process := harness.Spawn(t, shell)
	same(t, process.Wait(), 1)
	harness.Contains(t, process.Log(), message, "file too large")
}

func TestFullDiskLeavesNoPartOfAStoreOrBackup(t *testing.T) {
	t.Parallel()
	hub := harness.NewHub(t, "")
	cramped(t, hub, "serve", "cannot be made")
	hub.Start()
	cramped(t, hub, "backup copy", "no backup was written")
	expectNoBackup(t, hub)
}
