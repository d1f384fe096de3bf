package harness

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

// Clustered makes each hub a cluster of its own, so that the tests of a single hub run against the other store.
var Clustered = os.Getenv("FBIHUB_CLUSTER") == "1"

// ClusterTable joins a hub to the NATS servers at these addresses, with a copy of the data on each.
func ClusterTable(addresses ...string) string {
	return fmt.Sprintf("[cluster]\nnats = %q\nreplicas = %d\n", strings.Join(addresses, ","), len(addresses))
}

// NewNamedHub is NewHub for one hub of several.
func NewNamedHub(t testing.TB, name, tables string) *Hub {
	t.Helper()
	hub := NewHub(t, "")
	hub.Name, hub.cluster = name, ""
	hub.Configure(tables)
	return hub
}

// StartHubs starts hubs of these names that have the same tables.
func StartHubs(t testing.TB, tables string, names ...string) (hubs []*Hub) {
	t.Helper()
	for _, name := range names {
		hubs = append(hubs, NewNamedHub(t, name, tables))
		hubs[len(hubs)-1].Start()
	}
	return hubs
}
