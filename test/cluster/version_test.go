package cluster_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

var versionField = regexp.MustCompile(`"version":"[^"]*"`)

// disguise returns an address at which a server greets with another version.
func disguise(t *testing.T, server *natstest.Server, version string) string {
	t.Helper()
	return rewrite(t, server, func(line string) string {
		if strings.HasPrefix(line, "INFO ") {
			return versionField.ReplaceAllString(line, fmt.Sprintf(`"version":%q`, version))
		}
		return line
	})
}

// rewrite returns an address at which a server's lines are edited.
func rewrite(t *testing.T, server *natstest.Server, edit func(line string) string) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	harness.Must(t, err)
	var relays sync.WaitGroup
	t.Cleanup(func() { _ = listener.Close(); relays.Wait() })
	relays.Go(func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			upstream, err := net.Dial("tcp", server.Address)
			if err != nil {
				_ = client.Close()
				continue
			}
			relays.Go(func() { _, _ = io.Copy(upstream, client); _ = upstream.Close() })
			relays.Go(func() {
				defer func() { _ = client.Close() }()
				for reader := bufio.NewReader(upstream); ; {
					line, err := reader.ReadString('\n')
					if err != nil {
						return
					}
					_, _ = io.WriteString(client, edit(line))
				}
			})
		}
	})
	return listener.Addr().String()
}

func TestOldServersAreRefused(t *testing.T) {
	t.Parallel()
	server := natstest.Start(t, "")
	for _, version := range []string{"2.9.10", "2.10.29"} {
		hub := harness.NewNamedHub(t, "a", harness.ClusterTable(disguise(t, server, version)))
		expectRefusal(t, hub, "serve", version+`", and a hub needs 2.11 or later`)
	}
	for _, version := range []string{"2.11.0", "2.12.0-RC.1", "3.0.0"} {
		expectService(t, harness.ClusterTable(disguise(t, server, version)))
	}
}
