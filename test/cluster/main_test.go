// Package cluster_test drives several hubs on a real NATS server. Those that kill servers are in test/faults.
package cluster_test

import (
	"fmt"
	"net/http"
	"reflect"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

const keptTable = "[channels.\"#kept\"]\nkeep = \"1d\"\n"

// pair runs the hubs a and b, with further lines for NATS and further tables for both.
func pair(t *testing.T, natsLines, tables string) (a, b *harness.Hub, server *natstest.Server) {
	t.Parallel()
	server = natstest.Start(t, natsLines)
	hubs := harness.StartHubs(t, harness.ClusterTable(server.Address)+keptTable+tables, "a", "b")
	return hubs[0], hubs[1], server
}

func same[Value any](t *testing.T, got, want Value) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got %.500s, want %.500s", fmt.Sprint(got), fmt.Sprint(want))
	}
}

// refused wants a publish to end in an error with a code.
func refused(t *testing.T, client *harness.FBI, target, code string) {
	t.Helper()
	client.Send(`{"action":"publish","target":%q,"data":1,"ack":true}`, target)
	same(t, client.Expect("error").Code, code)
}

func probeTable(t *testing.T, keys string) string {
	return fmt.Sprintf("[plugins.probe]\ncommand = [%q]\nallow = { subscribe = ['*'], publish = ['*'] }\n%s\n", harness.Build(t, "test/internal/probe"), keys)
}

func callProbe(hub *harness.Hub, call, arguments string) string {
	return hub.Request(http.MethodPost, "/hooks/probe/"+call, nil, []byte(arguments)).Body
}

func text(size int) string { return `"` + strings.Repeat("0123456789", size/10) + `"` }
