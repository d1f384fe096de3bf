// Package store keeps history, dedupe keys and state in one bbolt file.
//
// Format 1 has these buckets. Numbers are big-endian, times are Unix nanoseconds.
//
//	meta            "format": decimal text; "epoch": text, absent from a backup
//	channels/NAME   by folded name; "keep": the last retention, in nanoseconds
//	  events        seq: a record (see commit.EncodeRecord); the bucket's sequence is the head
//	  keys          16 bytes of a dedupe key's SHA-256: time
//	  expiry        time and that hash: nothing
//	spaces/SPACE    key: version and value; the bucket's sequence is the last version
package store

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"go.etcd.io/bbolt"

	"github.com/fbihub/fbihub/hub/internal/commit"
	"github.com/fbihub/fbihub/hub/internal/router"
)

// FileName is the store's name in the data folder.
const FileName = "fbihub.db"

const (
	format      = 1
	lockTimeout = time.Second
)

var (
	metaBucket     = []byte("meta")
	channelsBucket = []byte("channels")
	spacesBucket   = []byte("spaces")
	eventsBucket   = []byte("events")
	keysBucket     = []byte("keys")
	expiryBucket   = []byte("expiry")

	formatKey = []byte("format")
	epochKey  = []byte("epoch")
	keepKey   = []byte("keep")
)

// Store is a router.Store on one file.
type Store struct {
	database   *database
	epoch      string
	clock      commit.Clock // for the goroutine that commits
	queue      *commit.Queue
	sweeper    sync.WaitGroup
	lifetime   context.Context
	stop       context.CancelFunc
	limiter    limiter
	compacting sync.Mutex
	closed     bool // guarded by compacting
	// hasFailed says that a write went wrong, so the next start should check the file.
	hasFailed atomic.Bool
}

// Open opens or makes the store at path, and sets its retention. A file that it
// cannot use is left untouched.
func Open(path string, channels map[string]router.Kept) (*Store, error) {
	// A new store appears whole, so an empty or partial file is always damage.
	err := createWhole(path, func(draft *os.File) error { return updateFile(draft.Name(), create) })
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("%s cannot be made: %w", path, err)
	}
	if !breakSeal(path) {
		if err := inspect(path, nil); err != nil {
			return nil, err
		}
	}
	database, err := openDatabase(path)
	if err != nil {
		return nil, err
	}
	store := &Store{database: database}
	if err = store.loadEpoch(); err == nil {
		err = errors.Join(database.View(store.findLastTime), store.SetRetention(channels))
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), database.Close())
	}
	ctx, stop := context.WithCancel(context.Background())
	store.queue, store.lifetime, store.stop = commit.NewQueue(groupBytes, store.commit), ctx, stop
	store.sweeper.Go(store.sweepLoop)
	return store, nil
}

// loadEpoch reads the epoch, or begins one in a store that is new or restored.
func (store *Store) loadEpoch() error {
	err := store.database.View(func(tx *bbolt.Tx) error {
		store.epoch = string(tx.Bucket(metaBucket).Get(epochKey))
		return nil
	})
	if err != nil || store.epoch != "" {
		return err
	}
	// A restored file has whatever mode its copying gave it. Some file systems have no modes.
	_ = os.Chmod(store.database.path, 0o600)
	store.epoch = rand.Text()
	return store.database.Update(func(tx *bbolt.Tx) error { return tx.Bucket(metaBucket).Put(epochKey, []byte(store.epoch)) })
}

func create(tx *bbolt.Tx) error {
	for _, name := range [][]byte{metaBucket, channelsBucket, spacesBucket} {
		if _, err := tx.CreateBucket(name); err != nil {
			return err
		}
	}
	return tx.Bucket(metaBucket).Put(formatKey, []byte(strconv.Itoa(format)))
}

// Epoch implements router.Store.
func (store *Store) Epoch() string { return store.epoch }

// Close commits what is queued and closes the file. It may be called again.
func (store *Store) Close() error {
	store.stop()
	store.queue.Close()
	store.sweeper.Wait()
	store.compacting.Lock()
	defer store.compacting.Unlock()
	if !store.closed && !store.hasFailed.Load() {
		seal(store.database.path)
	}
	store.closed = true
	return store.database.Close()
}
