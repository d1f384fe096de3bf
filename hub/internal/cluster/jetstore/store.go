package jetstore

import (
	"context"
	"crypto/rand"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fbihub/fbihub/hub/internal/cluster/broker"
	"github.com/fbihub/fbihub/hub/internal/commit"
	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/router"
)

// Store is a router.Store that the hubs of a cluster share.
type Store struct {
	layout
	hub        string
	instance   string // tells this run of the hub from all others
	mayFound   func() error
	connection *broker.Connection
	handles    sync.Map // a stream's name to its handle
	suspects   sync.Map // the names of those that were missing or too short
	channels   channels
	indexes    indexes

	epoch    atomic.Pointer[string]  // nil until the hub has joined
	revision atomic.Uint64           // of the newest mark that it has seen
	heads    atomic.Pointer[recents] // of a recent one whose plan was done
	health   atomic.Pointer[trouble]

	queue     *commit.Queue
	committer committer

	life    context.Context
	stop    context.CancelFunc
	workers sync.WaitGroup
}

// Open joins the cluster's store, or founds it if there is none and mayFound agrees. It fails for what
// needs an operator. If NATS is merely out of reach, it succeeds, and the hub joins when it can.
func Open(cluster *config.Cluster, hub string, channels map[string]router.Kept, mayFound func() error) (*Store, error) {
	store, err := connect(cluster, hub)
	if err != nil {
		return nil, err
	}
	store.mayFound = mayFound
	store.channels.want(channels)
	if err = store.join(); errors.As(err, new(*refusal)) {
		store.disconnect()
		return nil, err
	}
	store.report(err)
	store.queue = commit.NewQueue(groupBytes, store.commit)
	store.workers.Go(store.tend)
	return store, nil
}

func connect(cluster *config.Cluster, hub string) (_ *Store, err error) {
	store := &Store{layout: layout{cluster.Prefix, cluster.Replicas}, hub: hub, instance: rand.Text()[:12], indexes: newIndexes()}
	store.committer.warnings.Interval = time.Minute
	if store.connection, err = broker.Dial(cluster, hub, "store", nil); err != nil {
		return nil, err
	}
	store.life, store.stop = context.WithCancel(context.Background())
	return store, nil
}

func (store *Store) disconnect() {
	store.stop()
	store.workers.Wait()
	store.connection.Close()
}

// Epoch implements router.Store. It is empty until the hub has reached the store.
func (store *Store) Epoch() string {
	if epoch := store.epoch.Load(); epoch != nil {
		return *epoch
	}
	return ""
}

// Submit implements router.Store.
func (store *Store) Submit(write *router.Write) { store.queue.Submit(write) }

// Close commits what is queued, as far as it can. It may be called again.
func (store *Store) Close() error {
	store.queue.Close()
	store.disconnect()
	return nil
}
