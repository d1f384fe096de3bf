//go:build interop

package interop_test

import (
	"bufio"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func restart(t *testing.T, hub *harness.Hub) {
	t.Helper()
	if output, code := hub.Run("restart"); code != 0 || hub.Exited() {
		t.Fatalf("restart exited with %d: %s", code, output)
	}
}

// pushSender writes to its own connection, since Go's client would retry on a new one.
type pushSender struct {
	address    string
	keepAlive  bool
	connection net.Conn
}

func (sender *pushSender) send(number int64) (err error) {
	body := strings.NewReplacer("5eed5eed5eed5eed5eed5eed5eed5eed5eed5eed", fmt.Sprintf("%040x", number), "Oil the hinge", fmt.Sprintf("push <%d>", number)).Replace(ownPush)
	signature := hmac.New(sha256.New, []byte(githubSecret))
	signature.Write([]byte(body))
	if sender.connection == nil {
		if sender.connection, err = net.Dial("tcp", sender.address); err != nil {
			return err
		}
	}
	_ = sender.connection.SetDeadline(time.Now().Add(harness.Patience))
	_, _ = fmt.Fprintf(sender.connection, "POST /hooks/github HTTP/1.1\r\nHost: hub\r\nContent-Type: application/json\r\nX-GitHub-Event: push\r\n"+
		"X-GitHub-Delivery: %d\r\nX-Hub-Signature-256: sha256=%x\r\nContent-Length: %d\r\n\r\n%s", number, signature.Sum(nil), len(body), body)
	response, err := http.ReadResponse(bufio.NewReader(sender.connection), nil)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	answer, err := io.ReadAll(response.Body)
	if response.Close || !sender.keepAlive {
		_, sender.connection = sender.connection.Close(), nil
	}
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s: %s", response.Status, answer)
	}
	return err
}

// children lists the processes whose parent is pid, with their states.
func children(pid int) map[string]string {
	found := map[string]string{}
	paths, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range paths {
		stat, _ := os.ReadFile(path)
		if fields := strings.Fields(string(stat[strings.LastIndex(string(stat), ")")+1:])); len(fields) > 1 && fields[1] == fmt.Sprint(pid) {
			found[filepath.Base(filepath.Dir(path))] = fields[0]
		}
	}
	return found
}

func sockets(pid any) map[string]bool {
	found := map[string]bool{}
	paths, _ := filepath.Glob(fmt.Sprintf("/proc/%v/fd/*", pid))
	for _, path := range paths {
		if target, _ := os.Readlink(path); strings.HasPrefix(target, "socket:") {
			found[target] = true
		}
	}
	return found
}

func expectNothingPassedOn(t *testing.T, hub *harness.Hub) {
	t.Helper()
	own := sockets(hub.PID())
	for child, state := range children(hub.PID()) {
		environment, _ := os.ReadFile("/proc/" + child + "/environ")
		for _, variable := range []string{"LISTEN_", "NOTIFY_SOCKET", "FBIHUB_HANDOVER"} {
			if strings.Contains(string(environment), variable) {
				t.Errorf("the child %s has %s", child, variable)
			}
		}
		for socket := range sockets(child) {
			if own[socket] {
				t.Errorf("the child %s holds the hub's %s", child, socket)
			}
		}
		if state == "Z" {
			t.Errorf("the child %s is a zombie", child)
		}
	}
}

func TestTwentyRestartsLoseNoWebhook(t *testing.T) {
	t.Parallel()
	server := irctest.StartNgircd(t, "[Limits]\nMaxPenaltyTime = 0\nPingTimeout = 900") // the observer reads, and answers pings, only at the end
	observer := irctest.Observe(t, server.Address, "watcher", "#dev")
	hub := harness.StartHub(t, githubTables+strings.Replace(ircTables(server.Address), "tls = false", "tls = false\npace = \"1ms\"", 1)+"max_backlog = 0\n")
	irctest.WaitHealth(t, hub, true, "")
	descriptors := func() int {
		entries, _ := os.ReadDir(fmt.Sprintf("/proc/%d/fd", hub.PID()))
		return len(entries)
	}
	descriptorsBefore, childrenBefore := descriptors(), len(children(hub.PID()))

	var sent atomic.Int64
	var senders sync.WaitGroup
	stop := make(chan struct{})
	stopSenders := sync.OnceFunc(func() { close(stop); senders.Wait() })
	defer stopSenders()
	for _, keepAlive := range []bool{true, true, false, false} {
		senders.Go(func() {
			sender := &pushSender{address: hub.HTTPAddress, keepAlive: keepAlive}
			for {
				select {
				case <-stop:
					if sender.connection != nil {
						_ = sender.connection.Close()
					}
					return
				case <-time.After(150 * time.Millisecond):
				}
				if err := sender.send(sent.Add(1)); err != nil {
					t.Errorf("a webhook, with keep-alive %t: %v", keepAlive, err)
					return
				}
			}
		})
	}
	for range 20 {
		before := sent.Load()
		restart(t, hub)
		harness.Eventually(t, "more webhooks", func() bool { return sent.Load() > before+4 || t.Failed() })
	}
	stopSenders()
	last := sent.Add(1)
	harness.Must(t, (&pushSender{address: hub.HTTPAddress}).send(last))

	heard := map[int64]int{}
	for heard[last] == 0 {
		var number int64
		_, rest, _ := strings.Cut(observer.Next().Text, "push <")
		_, _ = fmt.Sscanf(rest, "%d>", &number)
		heard[number]++
	}
	for number := int64(1); number <= last; number++ {
		if heard[number] != 1 {
			t.Errorf("push %d of %d was heard %d times", number, last, heard[number])
		}
	}
	t.Logf("%d webhooks", last)
	harness.Eventually(t, "as few descriptors and children as before", func() bool {
		return descriptors() <= descriptorsBefore && len(children(hub.PID())) == childrenBefore
	})
	expectNothingPassedOn(t, hub)
}

func TestRestartRunsTheFileThatIsNowOnDisk(t *testing.T) {
	t.Parallel()
	hub := harness.NewHub(t, githubTables)
	path := filepath.Join(hub.Directory, "fbihub")
	run := func(arguments ...string) {
		t.Helper()
		if output, err := exec.Command(arguments[0], arguments[1:]...).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v: %s", arguments, err, output)
		}
	}
	run("cp", harness.Binary(t), path)
	hub.Process = harness.Spawn(t, exec.Command(path, "serve", "--config", hub.ConfigPath()))
	hub.WaitHTTP("/readyz")

	harness.Must(t, os.Rename(path, path+".old"))
	run("cp", "/bin/true", path)
	output, _ := hub.Run("restart")
	harness.Contains(t, output, "not restarted", "is not an fbihub that can take over")

	// With the flags of the packages, it shares their compilation.
	run("env", "CGO_ENABLED=0", "go", "build", "-trimpath", "-o", path+".new", "-ldflags", "-s -w -X github.com/fbihub/fbihub/hub/internal/cli.release=v9.8.7", "github.com/fbihub/fbihub/cmd/fbihub")
	harness.Must(t, os.Rename(path+".new", path))
	restart(t, hub)
	output, _ = hub.Run("status")
	harness.Contains(t, output, "is ready", "v9.8.7")
}

func TestSystemdSocketActivation(t *testing.T) {
	t.Parallel()
	hub := harness.NewHub(t, githubTables)
	notices, err := net.ListenPacket("unixgram", filepath.Join(hub.Directory, "notify"))
	harness.Must(t, err)
	defer func() { _ = notices.Close() }()
	expectNotice := func(want string) {
		t.Helper()
		buffer := make([]byte, 256)
		harness.Must(t, notices.SetDeadline(time.Now().Add(harness.Patience)))
		count, _, err := notices.ReadFrom(buffer)
		if err != nil || !strings.HasPrefix(string(buffer[:count]), want) {
			t.Fatalf("systemd was told %q, not %s: %v", buffer[:count], want, err)
		}
	}
	spare := harness.FreeAddress(t)
	hub.Process = harness.Spawn(t, exec.Command("systemd-socket-activate", "--listen", hub.FBIAddress, "--listen", hub.HTTPAddress, "--listen", spare,
		"--setenv", "NOTIFY_SOCKET="+notices.LocalAddr().String(), "--setenv", "GORACE=atexit_sleep_ms=0", harness.Binary(t), "serve", "--config", hub.ConfigPath()))
	hub.WaitLog("Listening on " + spare)

	// This request is what starts the hub.
	deliverGitHubPush(t, hub, []byte(ownPush))
	expectNotice("READY=1")
	hub.WaitLog("matches no address of the config")
	expectNothingPassedOn(t, hub)

	restart(t, hub)
	expectNotice("RELOADING=1\nMONOTONIC_USEC=")
	expectNotice("READY=1")
	if events := hub.History("#commits"); len(events) != 1 {
		t.Fatalf("#commits holds %d events", len(events))
	}

	hub.HTTPAddress = spare
	hub.Configure(githubTables)
	restart(t, hub)
	hub.WaitHTTP("/readyz")
	expectNothingPassedOn(t, hub)
	hub.Stop()
	for buffer := make([]byte, 256); !strings.HasPrefix(string(buffer), "STOPPING=1"); {
		_, _, err := notices.ReadFrom(buffer)
		harness.Must(t, err)
	}
}
