package jetstore

import (
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/store/storetest"
	"github.com/fbihub/fbihub/internal/testkit"
	"github.com/fbihub/fbihub/internal/testkit/natstest"
)

var prefixes atomic.Int64

// newCluster is a store of its own on servers that tests share.
func newCluster(servers ...*natstest.Server) *config.Cluster {
	cluster := &config.Cluster{Prefix: fmt.Sprint("test", prefixes.Add(1)), Replicas: len(servers)}
	for _, server := range servers {
		cluster.NATS = append(cluster.NATS, server.URL())
	}
	return cluster
}

func open(t *testing.T, cluster *config.Cluster, hub string) *Store {
	t.Helper()
	store, err := Open(cluster, hub, nil, func() error { return nil })
	storetest.Must(t, err)
	t.Cleanup(func() { _ = store.Close() })
	testkit.Eventually(t, "the store to be joined", func() bool { return store.Health() == nil })
	return store
}

func runSuite(t *testing.T, servers ...*natstest.Server) {
	storetest.Run(t, func(t *testing.T) storetest.Opener {
		cluster := newCluster(servers...)
		return func() storetest.Store { return open(t, cluster, "a") }
	})
}

func TestSuiteOnOneServer(t *testing.T) {
	runSuite(t, natstest.Start(t, "max_payload: 16KB"))
}

func TestSuiteOnThreeServers(t *testing.T) {
	runSuite(t, natstest.StartCluster(t, 3, nil)...)
}
