package harness

import (
	"fmt"
	"strings"
	"testing"
)

// ClusterTable joins a hub to the NATS servers at these addresses, with a copy of the data on each.
func ClusterTable(addresses ...string) string {
	return fmt.Sprintf("[cluster]\nnats = %q\nreplicas = %d\n", strings.Join(addresses, ","), len(addresses))
}

// NewNamedHub is NewHub for one hub of several.
func NewNamedHub(t testing.TB, name, tables string) *Hub {
	t.Helper()
	hub := NewHub(t, "")
	hub.Name = name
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
