package irker_test

import (
	"encoding/json"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func TestMain(m *testing.M) { harness.Main(m) }

const irc = "[plugins.irc]\nuse = \"irc\"\n"

func network(id int, server *irctest.Server, channels ...string) string {
	tables := fmt.Sprintf("[[plugins.irc.networks]]\nid = %d\naddress = %q\nnick = \"FBI-1\"\ntls = false\npace = \"1ms\"\n", id, server.Address)
	for _, name := range channels {
		tables += fmt.Sprintf("[[plugins.irc.networks.channels]]\nname = %q\n", name)
	}
	return tables
}

func request(to any, text string) string {
	line, _ := json.Marshal(map[string]any{"to": to, "privmsg": text})
	return string(line) + "\n"
}

func dial(t *testing.T, protocol, address string) net.Conn {
	t.Helper()
	socket, err := net.Dial(protocol, address)
	harness.Must(t, err)
	t.Cleanup(func() { _ = socket.Close() })
	return socket
}

func write(t *testing.T, socket net.Conn, requests ...string) {
	t.Helper()
	_, err := socket.Write([]byte(strings.Join(requests, "")))
	harness.Must(t, err)
}

func send(t *testing.T, protocol, address string, requests ...string) {
	t.Helper()
	socket := dial(t, protocol, address)
	write(t, socket, requests...)
	harness.Must(t, socket.Close())
}

func expect(t *testing.T, server *irctest.Server, channel string, want ...string) {
	t.Helper()
	if got := server.WaitSaid(channel, want[len(want)-1]); !slices.Equal(got, want) {
		t.Fatalf("%s heard %q, want %q", channel, got, want)
	}
}

func awaitLog(t *testing.T, hub *harness.Hub, parts ...string) {
	t.Helper()
	for _, part := range parts {
		harness.Eventually(t, part+" in the log", func() bool { return strings.Contains(hub.Log(), part) })
	}
}
