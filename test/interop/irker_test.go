//go:build interop

package interop_test

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/gitpoll/gittest"
	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

// irker's programs have port 6659 written in. Python loads this before them, and it gives them the test's port.
const otherIrkerPort = `import socket
class Socket(socket.socket):
    def connect(self, address):
        return super().connect((address[0], %[1]s))
    def sendto(self, data, address):
        return super().sendto(data, (address[0], %[1]s))
socket.socket = Socket
`

func TestIrkAndIrkerhookReachNgircd(t *testing.T) {
	t.Parallel()
	server := irctest.StartNgircd(t, "")
	observer := irctest.Observe(t, server.Address, "watcher", "#dev")
	address, irker := irctest.NewIrker(t)
	harness.StartHub(t, irker+ircTables(server.Address))
	_, port, _ := net.SplitHostPort(address)
	modules := t.TempDir()
	harness.WriteFile(t, filepath.Join(modules, "sitecustomize.py"), fmt.Sprintf(otherIrkerPort, port))
	expect := func(want string) {
		t.Helper()
		harness.Contains(t, observer.Next().Raw, "PRIVMSG #dev :"+want+"\r\n")
	}
	irk := func(input string, arguments ...string) {
		t.Helper()
		command := exec.Command("irk", arguments...)
		command.Env, command.Stdin = append(os.Environ(), "PYTHONPATH="+modules), strings.NewReader(input)
		if output, err := command.CombinedOutput(); err != nil {
			t.Fatalf("irk: %v: %s", err, output)
		}
	}

	irk("", "elsewhere", "unheard")
	irk("", "dev", "deployed", "\x0303café\x0f\a")
	expect("deployed \x0303café\x0f")
	irk("one\ntwo\n", "irc://"+server.Address+"/#dev", "-")
	expect("one")
	expect("two")

	repository := gittest.New(t)
	hook := filepath.Join(modules, "post-commit")
	// Without the empty urlprefix, the hook would fetch each commit's page.
	harness.Must(t, os.WriteFile(hook, fmt.Appendf(nil, "#!/bin/sh\nPYTHONPATH=%s exec irkerhook --urlprefix=\n", modules), 0o700))
	for key, value := range map[string]string{
		"core.hooksPath": modules, "irker.project": "Widget", "irker.server": "127.0.0.1", "irker.color": "mIRC", "irker.tinyifier": "None",
		"irker.channels": "irc://" + server.Address + "/dev,irc://irc.test/#commits",
	} {
		repository.Git("config", key, value)
	}
	for _, tcp := range []string{"true", "false"} {
		repository.Git("config", "irker.tcp", tcp)
		repository.Git("commit", "--allow-empty", "-m", "Oil it with tcp "+tcp)
		harness.Contains(t, observer.Next().Raw, ":\x02Widget:\x0f \x0303", "widget:\x0307main\x0f",
			repository.Git("rev-parse", "--short", "HEAD"), ": Oil it with tcp "+tcp)
	}
}
